package powerant

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"iogateway/internal/lib/cli"
)

// noID stands for the empty id on the command line. It is too long to be one itself.
const noID = "none"

func toolsCommand() *cobra.Command {
	return cli.Group(&cobra.Command{Use: "powerant", Short: "Commission PowerAnt boards"}, setIDCommand())
}

func setIDCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "set-id LINK ID",
		Short: "Give a board its id, and its base",
		Long: `Give a board its id, and its base. Both go into its EEPROM. Connect the board alone:
nothing is written when several answer.

ID is up to 3 of 0-9, A-Z and a-z, or none. Only routed boards need a base. It is
where the board sends its replies: the gateway's own id, or that of the board before
it on the route.`,
		Example: "  gateway powerant set-id /dev/ttyUSB0 1\n  gateway powerant set-id /dev/ttyUSB0 3 --base 2",
		Args:    cli.Args("LINK", "ID"),
	}
	baseText := cmd.Flags().String("base", "", "the base's `ID`, as long as the board's own, or none (default: as it is)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		id, badID := parseIDOrNone(args[1])
		base, badBase := parseIDOrNone(*baseText)
		if err := cmp.Or(badID, badBase, checkBase(id, base)); err != nil {
			return cli.Usagef("%w", err)
		}
		keepBase := !cmd.Flags().Changed("base") && id != ""
		return withTerminal(cmd, args[0], func(t terminal) error {
			return t.commission(cmd.Context(), address{id: id, base: base}, keepBase, cmd.OutOrStdout())
		})
	}
	return withTimeoutFlag(cmd)
}

func parseIDOrNone(text string) (string, error) {
	if strings.EqualFold(text, noID) {
		return "", nil
	}
	return parseID(text)
}

func checkBase(id, base string) error {
	if base != "" && (len(base) != len(id) || base == id) {
		return fmt.Errorf("the base %s does not go with the id %s; give --base another id of the same length, or none", base, cmp.Or(id, noID))
	}
	return nil
}

func (t terminal) commission(ctx context.Context, want address, keepBase bool, out io.Writer) error {
	was, err := t.alone(ctx)
	if err != nil {
		return err
	}
	if keepBase {
		want.base = was.base
	}
	if err := checkBase(want.id, want.base); err != nil {
		return err
	}
	// The manual wants an id before a base, so a base is cleared first and set last.
	var writes []string
	if was.base != "" && want.base == "" {
		writes = append(writes, was.id+setBase("").command)
	}
	if was.id != want.id {
		writes = append(writes, was.id+setID(want.id).command)
	}
	if was.base != want.base && want.base != "" {
		writes = append(writes, want.id+setBase(want.base).command)
	}
	for _, command := range writes {
		if _, err := t.tell(ctx, command, t.patience(address{}, command)); err != nil {
			return err
		}
	}
	is, ok, err := t.ask(ctx, want, askIdentity)
	if err != nil {
		return err
	}
	if !ok || is.kind != identityReply || is.base != want.base {
		return errors.New("the board does not answer at its new address; check the cable, and run this again")
	}
	fmt.Fprintf(out, "%s\nid %s, base %s (was: id %s, base %s)\n", is.identity,
		cmp.Or(is.id, noID), cmp.Or(is.base, noID), cmp.Or(was.id, noID), cmp.Or(was.base, noID))
	return nil
}
