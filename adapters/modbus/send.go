package modbus

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
	"iogateway/internal/lib/cli"
)

func sendCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "modbus LINK REQUEST…",
		Short: "Send one request to a Modbus unit",
		Long: `Send one request to a Modbus unit, and print the reply with its meaning.
Addresses count from 0, as on the wire. Put -- before a negative value.

  read coil 0 8         eight coils from 0; also discrete, input and holding
  read input 0x0C 2     two registers; add --type float32 to see their number
  write coil 0 on       function 5, or 15 with several values
  write holding 40 215  function 6, or 16 with several values
  05 0200 0007          any function with its data, in hex; no address or checksum

With RTU, write reads a single address first, to tell an adapter's echo from the
unit's acknowledgement. A request in hex is sent alone.`,
		Example: "  gateway send modbus /dev/ttyUSB0 --address 2 read input 0 2 --type float32\n  gateway send modbus tcp://192.168.1.80:4196 --framing rtu write coil 0 on",
		Args:    cli.Args("LINK", "REQUEST..."),
	}
	flags := cmd.Flags()
	readLink := linkArgument(flags)
	address := flags.String("address", "1", "the unit's address")
	timeout := flags.Duration("timeout", 2*time.Second, "how long to wait for the reply")
	typeName := flags.String("type", "", "also show registers as "+strings.Join(typeNames, ", ")+", in both word orders")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		at, f, err := readLink(args[0])
		if err != nil {
			return err
		}
		unit, err := yamldoc.ParseInt(*address, 0, 255)
		if err != nil {
			return cli.Usagef("--address: %w", err)
		}
		if *typeName = strings.ToLower(*typeName); *typeName != "" && !slices.Contains(typeNames, *typeName) {
			return cli.Usagef("--type: write one of %s", strings.Join(typeNames, ", "))
		}
		p, err := parseRequest(args[1:])
		if err != nil {
			return cli.Usagef("%w", err)
		}
		conn, err := link.Open(cmd.Context(), at)
		if err != nil {
			return err
		}
		defer conn.Close()
		l := newLine(conn, at, f, &unanswered{}, printer{cmd.OutOrStdout()})
		if s, ok := singleWrite(p); ok && f == rtuFraming && unit != 0 && strings.EqualFold(args[1], "write") {
			// Only a read shows whether the adapter echoes. The write goes out whatever the unit makes of it.
			if _, err := l.ask(cmd.Context(), request{unit: byte(unit), pdu: readPDU(s)}, *timeout); link.IsLost(err) {
				return err
			}
		}
		reply, err := l.ask(cmd.Context(), request{unit: byte(unit), pdu: p}, *timeout)
		switch s, isRead := p.read(); {
		case errors.Is(err, errNoAnswer) && unit == 0 && f == rtuFraming && !isRead:
			return nil // nothing answers a broadcast
		case errors.Is(err, errNoAnswer):
			return fmt.Errorf("%w; check --address, and --baud and --parity or --framing; `gateway scan modbus` finds them", err)
		case err != nil:
			return err
		case reply.err() != nil:
			return cli.ErrReported
		case isRead && *typeName != "" && !s.table.holdsBits():
			printNumbers(cmd.OutOrStdout(), reading{s, reply[2:]}, formatNamed(*typeName))
		}
		return nil
	}
	return cmd
}

// singleWrite gives the address of a request whose acknowledgement looks like its echo.
func singleWrite(p pdu) (s span, ok bool) {
	t, ok := map[byte]table{writeCoil: coils, writeRegister: holdingRegisters}[p[0]]
	if !ok || len(p) < 3 {
		return span{}, false
	}
	return span{t, p.word(1), 1}, true
}

// linkArgument declares the flags of a link, and returns what reads a command's LINK.
func linkArgument(flags *pflag.FlagSet) func(text string) (link.Address, framing, error) {
	readLink := links.Argument(flags)
	chosen := flags.String("framing", "", "on a tcp:// link: tcp for Modbus TCP, or rtu for a plain serial server")
	return func(text string) (link.Address, framing, error) {
		at, err := readLink(text)
		switch f := framing(strings.ToLower(*chosen)); {
		case err != nil || f == "":
			return at, usualFraming(at), err
		case f == rtuFraming, f == tcpFraming && at.Kind != link.Serial:
			return at, f, nil
		}
		return at, "", cli.Usagef("--framing: write rtu, or on a tcp:// link also tcp")
	}
}

func parseRequest(words []string) (pdu, error) {
	verb := strings.ToLower(words[0])
	if verb != "read" && verb != "write" {
		p, ok := driver.ParseHex(words...)
		if !ok || len(p) == 0 || len(p) > maxPDU || p[0]&exceptionFlag != 0 {
			return nil, errors.New("the request is not understood; write it like `read holding 40`, `write coil 0 on`, or in hex like `03 0028 0001`")
		}
		return p, nil
	}
	i := slices.IndexFunc(tables, func(t table) bool { return len(words) > 2 && strings.EqualFold(words[1], t.String()) })
	if i < 0 {
		return nil, fmt.Errorf("%s needs one of coil, discrete, input and holding, and then an address", verb)
	}
	first, err := yamldoc.ParseInt(words[2], 0, lastAddress)
	if err != nil {
		return nil, fmt.Errorf("the address %w", err)
	}
	s := span{tables[i], first, 1}
	switch rest := words[3:]; {
	case verb == "write":
		return parseWrite(s, rest)
	case len(rest) > 1:
		return nil, errors.New("read takes an address and a count, and nothing more")
	case len(rest) == 1:
		if s.count, err = yamldoc.ParseInt(rest[0], 1, readLimits{registers: maxReadRegisters, bits: maxReadBits}.most(s.table)); err != nil {
			return nil, fmt.Errorf("the count %w", err)
		}
	}
	return readPDU(s), nil
}

func parseWrite(s span, values []string) (pdu, error) {
	const most = 123
	if s.count = len(values); !s.table.writable() || s.count == 0 || s.count > most {
		return nil, fmt.Errorf("write needs coil or holding, an address, and 1 to %d values", most)
	}
	data := make([]byte, s.size())
	for i, text := range values {
		if s.table == coils {
			on, ok := hub.ParseBool(text)
			if !ok {
				return nil, fmt.Errorf("%q is not a state of a coil; write on or off", text)
			}
			data[i/8] |= byte(hub.Bool(on).Float()) << (i % 8)
			continue
		}
		n, err := yamldoc.ParseInt(text, math.MinInt16, math.MaxUint16)
		if err != nil {
			return nil, fmt.Errorf("the value %w", err)
		}
		data[2*i], data[2*i+1] = byte(n>>8), byte(n)
	}
	switch {
	case s.count > 1:
		return writePDU(s, data), nil
	case s.table == coils:
		return newPDU(writeCoil, s.first, coilOn*int(data[0])), nil
	}
	return newPDU(writeRegister, s.first, pdu(data).word(0)), nil
}

func printNumbers(out io.Writer, r reading, format numberFormat) {
	if r.count < format.registers {
		fmt.Fprintf(out, "A number of that type takes %d registers; write that count after the address.\n", format.registers)
	}
	for first := r.first; first+format.registers <= r.end(); first += format.registers {
		p := &point{span: span{r.table, first, format.registers}, format: format}
		fmt.Fprintf(out, "%s %d: %s", r.table, first, r.value(p))
		if p.format.lowFirst = true; format.registers > 1 {
			fmt.Fprintf(out, " (with word_order: low_first, %.7g)", p.format.decode(r.bits(p)))
		}
		fmt.Fprintln(out)
	}
}

// printer is an observer that prints each frame with its meaning.
type printer struct{ out io.Writer }

func (p printer) sent(r request, frame []byte) {
	fmt.Fprintf(p.out, "> % X  %s\n", frame, explainRequest(r))
}

func (p printer) received(r request, reply pdu, frame []byte, _ bool) {
	p.skipped(frame, explainReply(r, reply))
}

func (p printer) skipped(data []byte, what string) { fmt.Fprintf(p.out, "< % X  %s\n", data, what) }
