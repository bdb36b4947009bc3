package driver

import (
	"encoding/hex"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"iogateway/internal/driver/link"
	"iogateway/internal/lib/cli"
)

// Argument declares --baud, --parity and --stop-bits where there is a choice, and returns what reads a command's LINK.
func (r LinkRules) Argument(flags *pflag.FlagSet) func(text string) (link.Address, error) {
	if r.BaudChoice {
		flags.IntVar(&r.Baud, "baud", r.Baud, "the speed of a serial port")
	}
	parity, stopBits := "none", 1
	if r.FormatChoice {
		flags.StringVar(&parity, "parity", parity, "the parity of a serial port: none, even or odd")
		flags.IntVar(&stopBits, "stop-bits", stopBits, "the stop bits of a serial port: 1 or 2")
	}
	return func(text string) (link.Address, error) {
		address, err := r.Parse(text)
		parityIndex := slices.Index(link.ParityNames, strings.ToLower(parity))
		switch {
		case err != nil:
			return address, cli.Usagef("%w", err)
		case address.Kind == link.Serial && address.Baud <= 0:
			return address, cli.Usagef("--baud: %d is no speed; write one such as 9600", address.Baud)
		case parityIndex < 0:
			return address, cli.Usagef("--parity: %q is not known; write none, even or odd", parity)
		case stopBits != 1 && stopBits != 2:
			return address, cli.Usagef("--stop-bits: write 1 or 2")
		case address.Kind == link.Serial:
			address.Parity, address.TwoStopBits = link.Parity(parityIndex), stopBits == 2
		}
		return address, nil
	}
}

// ParseHex reads bytes as manuals print them: 2A 61, 2a61, 0x2A|0x61 or 2AH, 61H.
func ParseHex(words ...string) (wire []byte, ok bool) {
	separates := func(r rune) bool { return strings.ContainsRune(" \t,|", r) }
	for field := range strings.FieldsFuncSeq(strings.ToLower(strings.Join(words, " ")), separates) {
		decoded, err := hex.DecodeString(strings.TrimSuffix(strings.TrimPrefix(field, "0x"), "h"))
		if err != nil {
			return nil, false
		}
		wire = append(wire, decoded...)
	}
	return wire, true
}
