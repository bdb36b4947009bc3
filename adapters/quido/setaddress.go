package quido

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver/link"
	"iogateway/internal/lib/cli"
)

func toolsCommand() *cobra.Command {
	return cli.Group(&cobra.Command{Use: "quido", Short: "Commission Quido boards"}, setAddressCommand())
}

func setAddressCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "set-address LINK ADDRESS",
		Short: "Give a Quido another Spinel address",
		Long: `Give a Quido another Spinel address, from 0 to 0xFD. Boards that share a line each
need their own. Its speed stays as it is, and no output moves.

Connect the board alone, or name its present address with --address.`,
		Example: "  gateway quido set-address /dev/ttyUSB0 0x32\n  gateway quido set-address /dev/ttyUSB0 --address 0x31 0x32",
		Args:    cli.Args("LINK", "ADDRESS"),
	}
	readLink := links.Argument(cmd.Flags())
	present := cmd.Flags().String("address", "0xFE", "the board's present address; FEh reaches any")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		at, err := readLink(args[0])
		if err != nil {
			return err
		}
		from, err := yamldoc.ParseInt(*present, 0, spinel.Universal)
		if err != nil {
			return cli.Usagef("--address: %w", err)
		}
		to, err := yamldoc.ParseInt(args[1], 0, spinel.Universal-1)
		if err != nil {
			return cli.Usagef("the new address: %w", err)
		}
		conn, err := link.Open(cmd.Context(), at)
		if err != nil {
			return err
		}
		was, err := setAddress(cmd.Context(), conn, byte(from), byte(to))
		if err == nil {
			fmt.Fprintf(cmd.OutOrStdout(), "The board at 0x%02X now answers at 0x%02X. Write `address: 0x%02[2]X` in its config.\n", was, to)
		}
		return err
	}
	return cmd
}

// addresser is a spinel.Listener that notices when more than one board talks.
type addresser struct {
	line    *spinel.Line
	crowded bool
}

func (a *addresser) Sent(spinel.Frame)          {}
func (a *addresser) Answered(_, _ spinel.Frame) {}
func (a *addresser) Heard(frame spinel.Frame)   { a.crowded = a.crowded || frame.IsReply() }

// Garbled lets pass the odd byte that an RS-485 driver makes as it turns round.
func (a *addresser) Garbled(garbage []byte) { a.crowded = a.crowded || len(garbage) > 2 }

func (a *addresser) ask(ctx context.Context, address, code byte, data ...byte) (spinel.Frame, error) {
	reply, err := a.line.Ask(ctx, spinel.Frame{Address: address, Code: code, Data: data}, defaultTimeout, time.Now().Add(defaultTimeout))
	if err == nil {
		err = reply.Err()
	}
	return reply, err
}

// setAddress returns the address that the board had, and closes conn.
func setAddress(ctx context.Context, conn *link.Conn, from, to byte) (was byte, err error) {
	const lateReplies = 300 * time.Millisecond
	a := &addresser{}
	a.line = spinel.NewLine(conn, a, spinel.NewSignature())
	defer a.line.Close()

	reply, err := a.ask(ctx, from, readAddress)
	if err == nil {
		err = a.line.AwaitQuiet(ctx, lateReplies, time.Now().Add(defaultTimeout))
	}
	switch {
	case a.crowded:
		return 0, errors.New("several boards answer, or the line is noisy; connect the board alone, or name an address that only it has with --address")
	case errors.Is(err, spinel.ErrNoAnswer):
		return 0, fmt.Errorf("%w; check its power, --address and, on a serial line, --baud", err)
	case err != nil:
		return 0, fmt.Errorf("cannot read the board's address: %w", err)
	case len(reply.Data) != 2:
		return 0, fmt.Errorf("the reply [% X] holds no address and speed; is this a Quido?", reply.Data)
	case reply.Address == to:
		return to, nil
	}
	was, speed := reply.Address, reply.Data[1]

	if other, err := a.ask(ctx, to, readAddress); err == nil || other.Code != spinel.OK || a.crowded {
		return 0, fmt.Errorf("another board has the address 0x%02X; choose a free one, which `gateway scan quido` shows", to)
	}
	if _, err = a.ask(ctx, was, allowSettings); err == nil {
		_, err = a.ask(ctx, was, setAddressAndSpeed, to, speed)
	}
	// The board may have obeyed even if its reply was lost.
	for range attempts {
		if _, unheard := a.ask(ctx, to, readAddress); unheard == nil {
			return was, nil
		}
	}
	if err != nil {
		return 0, fmt.Errorf("the address was not set: %w", err)
	}
	return 0, fmt.Errorf("the board took the address 0x%02X but does not answer there; find it with `gateway scan quido`", to)
}
