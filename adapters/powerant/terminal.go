package powerant

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"iogateway/internal/driver/link"
	"iogateway/internal/lib/cli"
)

var errNobody = errors.New("no board answers; check the power, the cable, and that the port is the right one")

// terminal is a link in the hands of a command-line tool. Unlike a session,
// it hears every exchange out, since it does not know who may answer.
type terminal struct {
	*line
	timeout time.Duration
}

const timeoutFlag = "timeout"

func withTimeoutFlag(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().Duration(timeoutFlag, 500*time.Millisecond, "how long to wait for a reply, beyond the time of its bytes")
	return cmd
}

func withTerminal(cmd *cobra.Command, linkText string, use func(terminal) error) error {
	timeout, err := cmd.Flags().GetDuration(timeoutFlag)
	if err != nil {
		return err
	}
	address, err := links.Parse(linkText)
	if err != nil {
		return cli.Usagef("%w", err)
	}
	conn, err := link.Open(cmd.Context(), address)
	if err != nil {
		return err
	}
	defer conn.Close()
	return use(terminal{newLine(conn), timeout})
}

// patience is how long the answer to a command may take, whatever it is.
func (t terminal) patience(to address, command string) time.Duration {
	return to.wireTime(request{command, identityReply}) + t.timeout
}

// tell sends a command, and returns all the lines that come within wait, or that have begun by then.
func (t terminal) tell(ctx context.Context, command string, wait time.Duration) ([]string, error) {
	if _, err := t.send(command); err != nil {
		return nil, err
	}
	return t.gather(ctx, wait)
}

func (t terminal) gather(ctx context.Context, wait time.Duration) (heard []string, err error) {
	keep := func(text string) bool {
		heard = append(heard, text)
		return false
	}
	if _, err = t.listen(ctx, wait, nil, keep); err == nil && len(t.partial) > 0 {
		_, err = t.listen(ctx, t.patience(address{}, ""), nil, keep)
	}
	t.flush(func(text string) { keep(text) })
	return heard, err
}

// ask returns the last reply of a board, which on a route is the one that reached the gateway.
func (t terminal) ask(ctx context.Context, to address, q request) (r reply, ok bool, err error) {
	heard, err := t.tell(ctx, to.line(q), t.patience(to, q.command))
	for _, text := range slices.Backward(heard) {
		if r, garbled := parseReply(text); garbled == nil && r.answers(to.id, q) {
			return r, true, err
		}
	}
	return reply{}, false, err
}

// rollCall asks all the boards in range at once who they are.
func (t terminal) rollCall(ctx context.Context) (heard []string, err error) {
	// The first follows from the manual's rule for !, and the second is how it prints its example.
	for _, command := range []string{"!??", "!!!"} {
		heard, err = t.tell(ctx, command, 2*t.patience(address{}, command))
		heard = slices.DeleteFunc(heard, func(text string) bool {
			r, _ := parseReply(text)
			return text == command || r.kind == errorReply
		})
		if err != nil || len(heard) > 0 {
			break
		}
	}
	return heard, err
}

// alone finds the one board on the link. A second one may be drowned out once, so it asks again.
func (t terminal) alone(ctx context.Context) (only reply, err error) {
	const calls = 3
	var answers int
	for range calls {
		heard, err := t.rollCall(ctx)
		if err != nil {
			return reply{}, err
		}
		for i, text := range heard {
			r, garbled := parseReply(text)
			if i > 0 || garbled != nil || r.kind != identityReply || answers > 0 && r != only {
				return reply{}, fmt.Errorf("several boards answer, or the line is noisy: heard %q; connect one board alone", heard)
			}
			only = r
			answers++
		}
	}
	if answers < calls-1 {
		return reply{}, errNobody
	}
	return only, nil
}
