package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"iogateway/ido"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/lib/cli"
	"iogateway/internal/virtual/program/box"
)

// boxFlags set up the box for eval and run.
type boxFlags struct {
	start, zone, period, location string
	set                           []string
}

func (f *boxFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.start, "time", "", "start the clock at this `RFC3339` time (default now)")
	cmd.Flags().StringVar(&f.zone, "timezone", "Local", "the `ZONE` of times of day")
	cmd.Flags().StringVar(&f.location, "location", "", "the `LATITUDE,LONGITUDE` of sunrise and sunset")
	cmd.Flags().StringArrayVar(&f.set, "set", nil, "give a variable a value, as `NAME=VALUE`; repeatable")
}

func (f *boxFlags) box(program *ido.Program, stderr io.Writer) (*box.Box, error) {
	zone, err := yamldoc.ParseLocation(f.zone)
	if err != nil {
		return nil, cli.Usagef("--timezone: %w", err)
	}
	period, err := box.ParsePeriod(f.period)
	if err != nil {
		return nil, cli.Usagef("--period: %w", err)
	}
	start := time.Now().Truncate(time.Second).In(zone)
	if f.start != "" {
		if start, err = box.ParseTime(f.start, zone); err != nil {
			return nil, cli.Usagef("--time: %w", err)
		}
	}
	location, err := parseLocation(f.location)
	if err != nil {
		return nil, err
	}
	b := box.New(program, start, period, location)
	for _, setting := range f.set {
		name, text, ok := strings.Cut(setting, "=")
		if name = strings.TrimSpace(name); !ok || name == "" {
			return nil, cli.Usagef("--set %s: write NAME=VALUE, such as in.1=1", setting)
		}
		unused := b.Known(name)
		value, err := box.ParseValue(text)
		if err == nil {
			err = b.Set(name, value)
		}
		if err != nil {
			return nil, cli.Usagef("--set %s: %w", name, err)
		}
		if unused != nil {
			fmt.Fprintf(stderr, "warning: --set %s: %v\n", name, unused)
		}
	}
	return b, nil
}

func parseLocation(text string) (*ido.Location, error) {
	if text == "" {
		return nil, nil
	}
	north, east, _ := strings.Cut(text, ",")
	latitude, northOK := box.ParseNumber(north)
	longitude, eastOK := box.ParseNumber(east)
	if !northOK || !eastOK || math.Abs(latitude) > 90 || math.Abs(longitude) > 180 {
		return nil, cli.Usagef("--location: write degrees north and east, such as 50.08,14.42")
	}
	return &ido.Location{Latitude: latitude, Longitude: longitude}, nil
}

func idoEvalCommand() *cobra.Command {
	flags := boxFlags{period: "1s"}
	cmd := &cobra.Command{
		Use:     "eval EXPR",
		Short:   "Print the value of an expression",
		Example: "  gateway ido eval '1 + 2 * 3 pwr 4'",
		// An expression may start with a minus.
		DisableFlagParsing: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := cmd.Flags().Parse(flagsFirst(args)); err != nil {
				return cli.Usagef("%w", err)
			}
			if help, _ := cmd.Flags().GetBool("help"); help {
				return cmd.Help()
			}
			if cmd.Flags().NArg() == 0 {
				return cli.Usagef("missing EXPR")
			}
			source := box.Source{File: "expression", Text: strings.Join(cmd.Flags().Args(), " ")}
			program := compileSource(source, cmd.ErrOrStderr())
			if program == nil {
				return cli.ErrReported
			}
			b, err := flags.box(program, cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			outcome := b.Run()
			if outcome.Fault != nil {
				fmt.Fprintln(cmd.ErrOrStderr(), source.Show(outcome.Fault))
			}
			fmt.Fprintln(cmd.OutOrStdout(), box.Format(outcome.Result))
			return nil
		},
	}
	flags.register(cmd)
	return cmd
}

var longFlag = regexp.MustCompile(`^--[a-z][a-z-]+(=|$)`)

// flagsFirst puts "--" between eval's flags and the words of its expression.
func flagsFirst(args []string) []string {
	var flags, words []string
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			words, i = append(words, args[i+1:]...), len(args)
		case arg == "-h" || arg == "--help":
			return []string{arg}
		case !longFlag.MatchString(arg):
			words = append(words, arg)
		case strings.Contains(arg, "="):
			flags = append(flags, arg)
		case i+1 < len(args):
			flags, i = append(flags, arg, args[i+1]), i+1
		default:
			return []string{arg}
		}
	}
	return append(append(flags, "--"), words...)
}

func idoRunCommand() *cobra.Command {
	var (
		flags  boxFlags
		cycles int
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:     "run FILE",
		Short:   "Run a program offline, on a virtual clock",
		Example: "  gateway ido run thermostat.ido --cycles 3 --set tm.Inside.Temp=18",
		Args:    cli.Args("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if cycles < 1 {
				return cli.Usagef("--cycles: write 1 or more")
			}
			_, program := compileFile(args[0], cmd.ErrOrStderr())
			if program == nil {
				return cli.ErrReported
			}
			b, err := flags.box(program, cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			out := bufio.NewWriter(cmd.OutOrStdout())
			show := cycleAsText(program)
			if asJSON {
				show = cycleAsJSON
			}
			for i := 0; i < cycles && cmd.Context().Err() == nil; i++ {
				if _, err := fmt.Fprintln(out, show(b, b.Run())); err != nil {
					return err
				}
			}
			return out.Flush()
		},
	}
	flags.register(cmd)
	cmd.Flags().IntVar(&cycles, "cycles", 1, "run `N` cycles")
	cmd.Flags().StringVar(&flags.period, "period", "1s", "the `DURATION` of a cycle; a bare number is milliseconds")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print each cycle as a line of JSON")
	return cmd
}

// cycleAsText shows all of the program's variables after the first cycle, and then those that changed.
func cycleAsText(program *ido.Program) func(*box.Box, box.Outcome) string {
	variables := program.Variables()
	shown := make([]string, len(variables))
	return func(b *box.Box, o box.Outcome) string {
		var line strings.Builder
		fmt.Fprintf(&line, "cycle %d  %s  %s", o.Cycle, o.Time.Format("Mon 15:04:05"), box.State(o.Fault))
		if o.Fault != nil {
			fmt.Fprintf(&line, " (%d:%d: %s; no output applied)", o.Fault.Line, o.Fault.Column, o.Fault.Detail)
		}
		fmt.Fprintf(&line, "  result %s", box.Format(o.Result))
		for i, v := range variables {
			if value := box.Spell(b.Get(v.Name)); value != shown[i] && !box.IsClock(strings.ToLower(v.Name)) {
				shown[i] = value
				fmt.Fprintf(&line, "\n  %s = %s", v.Name, value)
			}
		}
		for _, text := range o.Messages {
			fmt.Fprintf(&line, "\n  message %q", text)
		}
		return line.String()
	}
}

type jsonNumber float64

func (n jsonNumber) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) {
		return []byte("null"), nil
	}
	return []byte(box.Format(float64(n))), nil
}

func cycleAsJSON(b *box.Box, o box.Outcome) string {
	type place struct {
		Line   int    `json:"line"`
		Column int    `json:"column"`
		Detail string `json:"detail"`
	}
	line := struct {
		Cycle     int                   `json:"cycle"`
		State     string                `json:"state"`
		Error     *place                `json:"error,omitempty"`
		Result    jsonNumber            `json:"result"`
		Applied   bool                  `json:"applied"`
		Variables map[string]jsonNumber `json:"variables"`
		Messages  []string              `json:"messages,omitempty"`
	}{Cycle: o.Cycle, State: box.State(o.Fault), Result: jsonNumber(o.Result), Applied: o.Fault == nil, Variables: map[string]jsonNumber{}, Messages: o.Messages}
	if o.Fault != nil {
		line.Error = &place{o.Fault.Line, o.Fault.Column, o.Fault.Detail}
	}
	for _, name := range b.Names() {
		cell := b.Get(name)
		if value, defined := cell.Get(); defined {
			line.Variables[name] = jsonNumber(value)
		}
	}
	text, _ := json.Marshal(line) // plain fields cannot fail
	return string(text)
}
