package modbus

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver/link"
	"iogateway/internal/lib/cli"
)

const (
	// So many addresses are tried at every setting of the line, before all are tried at any.
	likelyAddresses = 3
	// So many are asked in every way, for the sake of units that ignore what they do not know.
	thoroughAddresses = 16
)

var (
	usualSpeeds = []int{9600, 19200, 2400, 4800, 38400, 57600, 115200, 1200}
	scanReads   = []span{{holdingRegisters, 1, 1}, {inputRegisters, 1, 2}, {coils, 0, 8}}
)

func scanCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "modbus LINK",
		Short: "Find the Modbus units on a link, and print config for them",
		Long: `Find the Modbus units on a link, and print config for them. It only reads.

On a serial port it finds the speed and the parity, and on a tcp:// link the framing,
unless flags give them. It stops at the first setting at which a unit answers.`,
		Example: "  gateway scan modbus /dev/ttyUSB0\n  gateway scan modbus tcp://192.168.1.80:4196 --addresses 1-10",
		Args:    cli.Args("LINK"),
	}
	readLink := linkArgument(cmd.Flags())
	ranges := cmd.Flags().String("addresses", "1-247,255", "the addresses to ask")
	timeout := cmd.Flags().Duration("timeout", 100*time.Millisecond, "how long to wait at each address")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		at, f, err := readLink(args[0])
		if err != nil {
			return err
		}
		addresses, err := yamldoc.ParseRanges(*ranges, 1, 255)
		if err != nil {
			return cli.Usagef("--addresses: %w", err)
		}
		s := &scanner{open: link.Open, timeout: *timeout, progress: cmd.ErrOrStderr()}
		return s.run(cmd.Context(), settingsToTry(lineSetting{at, f}, cmd.Flags()), addresses, cmd.OutOrStdout())
	}
	return cmd
}

// lineSetting is all that must be right for any unit to answer.
type lineSetting struct {
	link.Address
	framing framing
}

func (s lineSetting) String() string {
	if s.Kind == link.Serial {
		return fmt.Sprintf("%d Bd, parity %s", s.Baud, s.Parity)
	}
	return "framing " + string(s.framing)
}

func settingsToTry(given lineSetting, flags *pflag.FlagSet) (all []lineSetting) {
	if given.Kind != link.Serial {
		if flags.Changed("framing") {
			return []lineSetting{given}
		}
		return []lineSetting{{given.Address, tcpFraming}, {given.Address, rtuFraming}}
	}
	speeds, parities := usualSpeeds, []link.Parity{link.NoParity, link.EvenParity}
	if flags.Changed("baud") {
		speeds = []int{given.Baud}
	}
	if flags.Changed("parity") {
		parities = []link.Parity{given.Parity}
	}
	for _, given.Baud = range speeds {
		for _, given.Parity = range parities {
			all = append(all, given)
		}
	}
	return all
}

// scanner is an observer that notes each unit that replies, however late.
type scanner struct {
	open     link.Opener
	timeout  time.Duration
	progress io.Writer

	setting lineSetting
	line    *line
	found   map[byte]bool
}

func (s *scanner) run(ctx context.Context, settings []lineSetting, addresses []int, out io.Writer) error {
	s.found = map[byte]bool{}
	defer s.disconnect()
	likely, rest := addresses[:min(likelyAddresses, len(addresses))], addresses[min(likelyAddresses, len(addresses)):]
	for pass, part := range [][]int{likely, rest} {
		for _, s.setting = range settings {
			s.disconnect()
			err := s.sweep(ctx, part)
			if err == nil && len(s.found) > 0 && pass == 0 {
				err = s.sweep(ctx, rest)
			}
			if err != nil {
				return err
			}
			if len(s.found) > 0 {
				return s.print(ctx, out, len(addresses))
			}
		}
	}
	return fmt.Errorf("no Modbus unit answers on %s; check the power, try wires A and B the other way round, "+
		"give each unit its own address, and try a longer --timeout", s.setting.Address)
}

func (s *scanner) sweep(ctx context.Context, addresses []int) error {
	if len(addresses) == 0 {
		return nil
	}
	fmt.Fprintf(s.progress, "asking %d addresses from %d, at %s\n", len(addresses), addresses[0], s.setting)
	for i, address := range addresses {
		for n, read := range scanReads {
			if s.found[byte(address)] || n > 0 && i >= thoroughAddresses {
				break
			}
			if _, err := s.read(ctx, byte(address), read, s.timeout); err != nil {
				return err
			}
		}
	}
	if s.line != nil {
		// A slow unit's reply still counts, and a link that fails now has nothing more to give.
		_ = s.line.awaitReplies(ctx, 1, 3*s.timeout)
	}
	return ctx.Err()
}

// read gives nil for a silence or a refusal.
func (s *scanner) read(ctx context.Context, address byte, what span, timeout time.Duration) ([]byte, error) {
	if s.line == nil {
		conn, err := s.open(ctx, s.setting.Address)
		if err != nil {
			return nil, err
		}
		s.line = newLine(conn, s.setting.Address, s.setting.framing, &unanswered{}, s)
	}
	reply, err := s.line.ask(ctx, request{unit: address, pdu: readPDU(what)}, timeout)
	// A Modbus TCP server may hang up on an RTU frame. It may also take an RTU read of address 0
	// for a header, and the next frame for its request, so that one gets a new connection.
	if link.IsLost(err) || errors.Is(err, errNoAnswer) && what.first == 0 && s.setting.Kind != link.Serial && s.setting.framing == rtuFraming {
		s.disconnect()
	}
	if err != nil || reply.err() != nil {
		return nil, ctx.Err()
	}
	return reply[2:], nil
}

func (s *scanner) disconnect() {
	if s.line != nil {
		s.line.conn.Close()
		s.line = nil
	}
}

func (s *scanner) sent(request, []byte)   {}
func (s *scanner) skipped([]byte, string) {}

// received leaves out "device failure" too, which some servers say for every address that they lack.
func (s *scanner) received(r request, reply pdu, _ []byte, _ bool) {
	if err := reply.err(); !s.found[r.unit] && !fromGateway(err) && !errors.Is(err, deviceFailure) {
		s.found[r.unit] = true
		fmt.Fprintf(s.progress, "address %d answers\n", r.unit)
	}
}

func (s *scanner) print(ctx context.Context, out io.Writer, asked int) error {
	const mostOnALine = 32
	addresses := slices.Sorted(maps.Keys(s.found))
	if len(addresses) == asked && asked > mostOnALine {
		fmt.Fprintln(s.progress, "every address answers, so this is one device that ignores the address")
		addresses = addresses[:1]
	}
	fmt.Fprintln(out, "devices:")
	for _, address := range addresses {
		fmt.Fprintf(out, "  modbus_%d:\n    type: modbus\n    link: %q\n", address, s.setting.Address.String())
		if at := s.setting; at.Kind == link.Serial {
			fmt.Fprintf(out, "    baud: %d\n    parity: %s\n    stop_bits: %d\n", at.Baud, at.Parity, at.StopBits())
		} else {
			fmt.Fprintf(out, "    framing: %s\n", at.framing)
		}
		fmt.Fprintf(out, "    address: %d\n%s", address, guessContents(address, func(what span) []byte {
			// Replies to these reads look alike, so each starts with no earlier one open.
			if s.line != nil {
				s.line.open.requests = nil
			}
			data, _ := s.read(ctx, address, what, 3*s.timeout) // without it there is just no guess
			return data
		}))
	}
	return ctx.Err()
}
