package powerant

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"iogateway/internal/lib/cli"
)

var commandText = regexp.MustCompile(fmt.Sprintf(`^[!-~]{1,%d}$`, bufferSize-1))

func sendCommand() *cobra.Command {
	return withTimeoutFlag(&cobra.Command{
		Use:   "powerant LINK COMMAND",
		Short: "Send one line to a PowerAnt",
		Long: `Send one line to a PowerAnt, and print every line that follows with its meaning.

COMMAND is as in the manual, with its route and id in front and no CR. Put it in
quotes, or the shell takes ? and > for its own.

  ??   what the board is       =Ab      switch A on and B off
  ?=   all contacts            ?K  ?k   the voltage on K, up to 5 V or 2.56 V
  ?%   what has changed        ?#  ?R   the counter; whether the rebooter is armed`,
		Example: "  gateway send powerant /dev/ttyUSB0 '?='\n  gateway send powerant tcp://192.168.1.9:2000 '1>2>3=AB'",
		Args:    cli.Args("LINK", "COMMAND"),
		RunE: func(cmd *cobra.Command, args []string) error {
			command := strings.TrimSpace(args[1])
			if !commandText.MatchString(command) {
				return cli.Usagef("%.60q is not a command; write up to %d ASCII characters with no spaces, such as '?='", command, bufferSize-1)
			}
			return withTerminal(cmd, args[0], func(t terminal) error { return t.relay(cmd.Context(), command, cmd.OutOrStdout()) })
		},
	})
}

// relay sends a user's command, and prints what follows.
func (t terminal) relay(ctx context.Context, command string, out io.Writer) error {
	hops := strings.Split(command, ">")
	fmt.Fprintln(out, "sent  ", command)
	heard, err := t.tell(ctx, command, t.patience(address{route: hops[:len(hops)-1]}, hops[len(hops)-1]))
	outcome := errors.New("no reply; check the power, the cable, and the id in front of the command")
	for _, text := range heard {
		r, garbled := parseReply(text)
		meaning := explain(text)
		switch {
		case strings.HasSuffix(command, text):
			meaning = passedOn
		case garbled != nil:
			outcome = errors.New("the reply is garbled; if several boards answer at once, put an id in front of the command")
		case r.kind == errorReply:
			outcome = errors.New("the board refused it")
		default:
			outcome = nil
		}
		fmt.Fprintf(out, "heard  %s  %s\n", printable(text), meaning)
	}
	if err != nil {
		return err
	}
	return outcome
}

// printable keeps noise on the wire from steering the user's terminal.
func printable(text string) string { return strings.Trim(fmt.Sprintf("%+q", text), `"`) }
