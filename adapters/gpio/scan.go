package gpio

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"iogateway/adapters/gpio/internal/chip"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver/link"
	"iogateway/internal/lib/cli"
)

func scanCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "gpio [CHIP]",
		Short: "List GPIO chips and their lines, and print config for them",
		Long: `List the lines of a GPIO chip, or of every chip, and print config for them. No
line is taken, so no pin changes. CHIP is a label or a name such as gpiochip0.

The lines are printed as comments. A line that looks free may serve a serial port
or the network, and would stop doing so, so enable only those that you have wired.`,
		Example: "  gateway scan gpio\n  gateway scan gpio pinctrl-bcm2711",
		Args: func(cmd *cobra.Command, args []string) error {
			return cli.Args()(cmd, args[min(len(args), 1):])
		},
		RunE: scan,
	}
}

func scan(cmd *cobra.Command, chips []string) error {
	if len(chips) == 0 {
		found, err := chip.List()
		if len(found) == 0 {
			return err
		}
		if err != nil {
			fmt.Fprintln(cmd.ErrOrStderr(), err)
		}
		chips = lastingNames(found)
	}
	var devices strings.Builder
	for i, name := range chips {
		address, err := parseChip(name)
		if err != nil {
			return cli.Usagef("%w", err)
		}
		c, err := openChip(cmd.Context(), link.Open, address, defaultTiming.Timeout)
		if err != nil {
			return err
		}
		points, free, err := listLines(c, cmd.ErrOrStderr())
		c.Close()
		if err != nil {
			return err
		}
		if free > 0 {
			fmt.Fprintf(&devices, "  %s:\n    type: gpio\n    chip: %q\n    points:  # remove the # before each line that you have wired\n%s", deviceID(i), name, points)
		}
	}
	if devices.Len() == 0 {
		return errors.New("no line is free; stop what holds the ones that you want")
	}
	fmt.Fprint(cmd.OutOrStdout(), "devices:\n", devices.String())
	return nil
}

// lastingNames prefers a label, since a chip's number can change with the kernel.
func lastingNames(chips []chip.Info) (names []string) {
	uses := map[string]int{}
	for _, info := range chips {
		uses[strings.ToLower(info.Label)]++
	}
	for _, info := range chips {
		if address, _ := parseChip(info.Label); uses[strings.ToLower(info.Label)] == 1 && address.Target == info.Label {
			names = append(names, info.Label)
		} else {
			names = append(names, info.Name)
		}
	}
	return names
}

func deviceID(index int) string {
	if index == 0 {
		return "board"
	}
	return "board" + strconv.Itoa(index+1)
}

// listLines writes each free line in the direction that it has.
func listLines(c chip.Chip, progress io.Writer) (points string, free int, err error) {
	var text strings.Builder
	taken := map[string]bool{}
	for offset := range c.Info().Lines {
		line, err := c.Line(offset)
		if err != nil {
			return "", 0, fmt.Errorf("cannot look at line %d of %s: %w", offset, c.Info(), err)
		}
		if line.Used {
			held := fmt.Sprintf("line %d is held by %s", offset, holder(line))
			fmt.Fprintf(progress, "%s: %s\n", c.Info().Name, held)
			fmt.Fprintf(&text, "      #   (%s)\n", held)
			continue
		}
		id, direction := pointID(line.Name), "input"
		if id == "" || taken[id] {
			id = "line" + strconv.Itoa(offset)
		}
		if line.Output {
			direction = "output"
		}
		fmt.Fprintf(&text, "      # %s: {line: %d, direction: %s}\n", id, offset, direction)
		taken[id] = true
		free++
	}
	fmt.Fprintf(progress, "%s has %d lines, %d of them free\n", c.Info(), c.Info().Lines, free)
	return text.String(), free, nil
}

// A name such as line3 could meet the id that an unnamed line gets.
var usableName, fallbackID = regexp.MustCompile(`^[a-z]`), regexp.MustCompile(`^line\d+$`)

// pointID makes an id of a line's name, or gives "".
func pointID(name string) string {
	id, _ := yamldoc.ParseID(strings.ReplaceAll(name, " ", "_"))
	if !usableName.MatchString(id) || fallbackID.MatchString(id) {
		return ""
	}
	return id
}
