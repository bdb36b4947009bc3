// Package rom reads and spells the address that is burnt into every 1-Wire chip.
package rom

import (
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// ID is a family code and a serial number, in the order of the wire. The CRC follows from them.
type ID [7]byte

// ErrCRC marks an address that is well formed, but fails its own check.
var ErrCRC = errors.New("fails its CRC")

var (
	wireOrder = regexp.MustCompile(`^(?:[0-9a-f]{2}\.?[0-9a-f]{12}(?:\.?[0-9a-f]{2})?|[0-9a-f]{2}(?:[-: ][0-9a-f]{2}){6,7})$`)
	sysfs     = regexp.MustCompile(`^[0-9a-f]{2}-[0-9a-f]{12}$`)
	espHome   = regexp.MustCompile(`^0x[0-9a-f]{15,16}$`)
	marks     = strings.NewReplacer("0x", "", ".", "", ":", "", "-", "", " ", "")
)

// Parse reads an address as OWFS, an iDo box, the kernel or ESPHome spells it.
func Parse(text string) (ID, error) {
	spelt := strings.ToLower(strings.Trim(text, "/"))
	digits := marks.Replace(spelt)
	// As a number, an address may have lost its leading zero.
	raw, _ := hex.DecodeString(strings.Repeat("0", len(digits)%2) + digits) // the patterns vouch for the digits
	switch {
	case wireOrder.MatchString(spelt):
	case sysfs.MatchString(spelt):
		slices.Reverse(raw[1:])
	case espHome.MatchString(spelt):
		slices.Reverse(raw)
	default:
		return ID{}, fmt.Errorf("%.40q is not a 1-Wire address; write it like 28.30C745921502, 28:30:C7:45:92:15:02:29, 28-02159245c730 or 0x2902159245c73028", text)
	}
	id := ID(raw)
	if len(raw) > len(id) && CRC(raw) != 0 {
		return ID{}, fmt.Errorf("%s %w, so a digit is wrong; copy it again from `gateway scan onewire`", text, ErrCRC)
	}
	return id, nil
}

// Family tells the kind of chip.
func (id ID) Family() byte { return id[0] }

// String is the spelling of OWFS: 28.30C745921502.
func (id ID) String() string { return fmt.Sprintf("%02X.%X", id[0], id[1:]) }

// Sysfs is the kernel's spelling: 28-02159245c730.
func (id ID) Sysfs() string {
	slices.Reverse(id[1:])
	return fmt.Sprintf("%02x-%x", id[0], id[1:])
}

// Slug is the address as part of a device's id: 28_30c745921502.
func (id ID) Slug() string { return fmt.Sprintf("%02x_%x", id[0], id[1:]) }

// CRC is the check of addresses and scratchpads. Over bytes that end in their own CRC it is 0.
func CRC(data []byte) (crc byte) {
	const reflectedPolynomial = 0x8C
	for _, b := range data {
		crc ^= b
		for range 8 {
			crc = crc>>1 ^ crc&1*reflectedPolynomial
		}
	}
	return crc
}
