// Package cli holds what all subcommands share, wherever they are defined.
package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"iogateway/internal/lib/suggest"
)

// UsageError is a mistake on the command line. It ends the program with status 2.
type UsageError struct{ error }

// Usagef makes a UsageError.
func Usagef(format string, args ...any) error { return UsageError{fmt.Errorf(format, args...)} }

// ErrReported ends the program with status 1 after a command has printed its own account.
var ErrReported = errors.New("failed")

// Args requires the named arguments. A last name that ends in "..." takes one or more.
func Args(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		repeats := len(names) > 0 && strings.HasSuffix(names[len(names)-1], "...")
		switch {
		case len(args) < len(names):
			return Usagef("missing %s", strings.Join(names[len(args):], " "))
		case len(args) > len(names) && cmd.Flags().Lookup("config") != nil:
			return Usagef("unexpected argument %q; a config file goes after -c", args[len(names)])
		case len(args) > len(names) && !repeats:
			return Usagef("unexpected argument %q", args[len(names)])
		}
		return nil
	}
}

// Group makes cmd a parent that only chooses among children; naming none is wrong usage.
func Group(cmd *cobra.Command, children ...*cobra.Command) *cobra.Command {
	cmd.AddCommand(children...)
	cmd.Args = cobra.ArbitraryArgs
	cmd.FParseErrWhitelist.UnknownFlags = true
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var names []string
		for _, child := range cmd.Commands() {
			if child.IsAvailableCommand() {
				names = append(names, child.Name())
			}
		}
		if len(args) == 0 {
			return Usagef("choose one of %s", strings.Join(names, ", "))
		}
		if nearest, near := suggest.Nearest(args[0], names); near {
			return Usagef("%q is not known; did you mean %s?", args[0], nearest)
		}
		return Usagef("%q is not known; choose one of %s", args[0], strings.Join(names, ", "))
	}
	return cmd
}
