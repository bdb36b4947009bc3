package spinel

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/spf13/cobra"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/lib/cli"
)

// Terminal asks a board family single questions from the command line.
type Terminal struct {
	Vocabulary
	Links driver.LinkRules
	// Timeout starts anew with each frame that comes before the reply, for at most LongestWait.
	Timeout, LongestWait time.Duration
	// After the reply it listens until the link has been Quiet, for at most LongestStay.
	Quiet, LongestStay time.Duration
}

// SendCommand completes the family's `send`, of which cmd holds the help.
func (t Terminal) SendCommand(cmd *cobra.Command) *cobra.Command {
	cmd.Args = cli.Args("LINK", "INSTRUCTION...")
	readLink := t.Links.Argument(cmd.Flags())
	addressText := cmd.Flags().String("address", "0xFE", "the board's Spinel address; FEh reaches any")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		at, err := readLink(args[0])
		if err != nil {
			return err
		}
		request, err := t.ParseRequest(args[1:])
		if err != nil {
			return cli.Usagef("%w", err)
		}
		address, err := yamldoc.ParseInt(*addressText, 0, Universal)
		if err != nil {
			return cli.Usagef("--address: %w", err)
		}
		request.Address = byte(address)
		reply, err := t.Ask(cmd.Context(), at, request, cmd.OutOrStdout())
		return errors.Join(err, reply.Err())
	}
	return cmd
}

// Ask opens a link for one request, and prints all that passes.
func (t Terminal) Ask(ctx context.Context, at link.Address, request Frame, out io.Writer) (Frame, error) {
	conn, err := link.Open(ctx, at)
	if err != nil {
		return Frame{}, err
	}
	line := NewLine(conn, Printer{Vocabulary: t.Vocabulary, Out: out}, new(Signature))
	defer line.Close()
	reply, err := line.Ask(ctx, request, t.Timeout, time.Now().Add(t.LongestWait))
	if err == nil {
		_ = line.AwaitQuiet(ctx, t.Quiet, time.Now().Add(t.LongestStay)) // the reply is in, whatever the link does now
	}
	return reply, err
}
