package quido

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver/link"
	"iogateway/internal/lib/cli"
)

const usbBaud = 115200

func sendCommand() *cobra.Command {
	terminal := spinel.Terminal{Vocabulary: vocabulary, Links: links, Timeout: 2 * time.Second, LongestWait: 5 * time.Second}
	return terminal.SendCommand(&cobra.Command{
		Use:   "quido LINK INSTRUCTION [DATA…]",
		Short: "Send one Spinel request to a Quido",
		Long: `Send one Spinel request to a Quido and print the reply with its meaning.
INSTRUCTION is one of these names or any code in hex, and DATA is hex.

  identify (F3)         model and firmware
  inputs (31)
  outputs (30)
  set (20) 81 02        close output 1 and open output 2
  timed (23) 04 81      close output 1 for 4 half-seconds
  temperature (51) 01   in the board's unit
  unit (1D)
  counters (60) 00      all of them; 02 is counter 2, and 82 also clears it
  subtract (61) 02 0064 take 100 from counter 2
  edges (6B) 02         what counter 2 counts
  set-edges (6A) 82     counter 2 counts rising edges; 42 falling, C2 both, 02 none
  automatic (11)        whether the board reports changes of its inputs
  set-automatic (10) 00 it stops doing so; 01 starts it
  debounce (63)         how many equal samples, 1 ms apart, make a change
  set-debounce (62) 14  20 of them
  address (F0)          its address and speed; 'gateway quido set-address' sets one
  status (F1)           a byte that a reset clears`,
		Example: "  gateway send quido tcp://192.168.1.254 identify\n  gateway send quido /dev/ttyUSB0 --address 0x31 set 81",
	})
}

func scanCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "quido LINK",
		Short: "Find the Quidos on a link, and print config for them",
		Long: `Find the Quidos on a link, and print config for them. Nothing on them changes.

A lone board is found at once, at 9600 or 115200 Bd. If several answer, or none,
each address is asked in turn.`,
		Example: "  gateway scan quido tcp://192.168.1.254\n  gateway scan quido /dev/ttyUSB0 --addresses 0x31-0x38",
		Args:    cli.Args("LINK"),
	}
	readLink := links.Argument(cmd.Flags())
	ranges := cmd.Flags().String("addresses", "0-253", "ask these in turn, even if a lone board answers")
	timeout := cmd.Flags().Duration("timeout", 120*time.Millisecond, "how long to wait at each address")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		at, err := readLink(args[0])
		if err != nil {
			return err
		}
		addresses, err := yamldoc.ParseRanges(*ranges, 0, spinel.Universal-1)
		if err != nil {
			return cli.Usagef("--addresses: %w", err)
		}
		s := &scanner{at: at, timeout: *timeout, progress: cmd.ErrOrStderr(), found: map[byte]identity{}}
		if !cmd.Flags().Changed("addresses") {
			err = s.findLone(cmd.Context(), !cmd.Flags().Changed("baud"))
		}
		if err == nil && (s.crowded || len(s.found) != 1) {
			fmt.Fprintf(s.progress, "asking %d addresses, which takes %s\n", len(addresses), max(time.Duration(len(addresses))**timeout, time.Second).Round(time.Second))
			err = s.ask(cmd.Context(), *timeout, addresses...)
		}
		if err != nil {
			return err
		}
		return s.print(cmd.OutOrStdout())
	}
	return cmd
}

// scanner is a spinel.Listener that collects identities, however late they come.
type scanner struct {
	at       link.Address
	timeout  time.Duration
	progress io.Writer
	found    map[byte]identity
	crowded  bool // replies have collided
}

func (s *scanner) findLone(ctx context.Context, tryUSB bool) error {
	patience := max(s.timeout, defaultTimeout)
	err := s.ask(ctx, patience, spinel.Universal)
	if err != nil || len(s.found) > 0 || s.at.Kind != link.Serial || !tryUSB {
		return err
	}
	usb := &scanner{at: s.at, timeout: s.timeout, progress: s.progress, found: s.found}
	usb.at.Baud = usbBaud
	if err = usb.ask(ctx, patience, spinel.Universal); len(usb.found) > 0 {
		*s = *usb
	}
	return err
}

func (s *scanner) ask(ctx context.Context, timeout time.Duration, addresses ...int) error {
	conn, err := link.Open(ctx, s.at)
	if err != nil {
		return err
	}
	line := spinel.NewLine(conn, s, spinel.NewSignature())
	defer line.Close()
	for _, address := range addresses {
		_, err := line.Ask(ctx, spinel.Frame{Address: byte(address), Code: identify}, timeout, time.Now().Add(timeout))
		if err != nil && !errors.Is(err, spinel.ErrNoAnswer) {
			return err
		}
	}
	return line.AwaitQuiet(ctx, s.timeout, time.Now().Add(defaultTimeout))
}

func (s *scanner) Sent(spinel.Frame)              {}
func (s *scanner) Answered(_, reply spinel.Frame) { s.Heard(reply) }
func (s *scanner) Garbled([]byte)                 { s.crowded = true }

func (s *scanner) Heard(frame spinel.Frame) {
	if _, seen := s.found[frame.Address]; seen || !frame.IsReply() {
		return
	}
	is, err := decodeIdentity(frame.Data)
	if err != nil {
		fmt.Fprintf(s.progress, "address 0x%02X is no Quido (for a Ganitor, use scan ganitor): %s\n", frame.Address, explainReply(spinel.Frame{Code: identify}, frame))
		return
	}
	s.found[frame.Address] = is
	fmt.Fprintf(s.progress, "address 0x%02X is a %s\n", frame.Address, is.model)
}

func (s *scanner) print(out io.Writer) error {
	if len(s.found) == 0 {
		return fmt.Errorf("no Quido answers on %s; check the power and the wiring, --baud, and that an Ethernet board is in TCP server mode", s.at)
	}
	fmt.Fprintln(out, "devices:")
	for _, address := range slices.Sorted(maps.Keys(s.found)) {
		id := "quido"
		if len(s.found) > 1 {
			id = fmt.Sprintf("quido_%02x", address)
		}
		fmt.Fprintf(out, "  %s:  # %s\n    type: quido\n    link: %q\n    address: 0x%02X\n", id, s.found[address].model, s.at.String(), address)
		if s.at.Kind == link.Serial {
			fmt.Fprintf(out, "    baud: %d\n", s.at.Baud)
		}
	}
	return nil
}
