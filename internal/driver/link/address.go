// Package link opens serial ports and TCP and UDP sockets.
package link

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"iogateway/internal/lib/hostport"
)

// Kind is the transport of a link.
type Kind string

// The kinds that Open knows. A device type may have more of its own.
const (
	Serial Kind = "serial"
	TCP    Kind = "tcp"
	UDP    Kind = "udp"
)

// Address names a link. Devices with the same String share it.
type Address struct {
	Kind   Kind
	Target string // a path, or host:port

	// Serial only. A character always has eight data bits.
	Baud        int
	Parity      Parity
	TwoStopBits bool
}

// Parity is the check bit of a serial character.
type Parity uint8

// The parities, in the order of ParityNames.
const (
	NoParity Parity = iota
	EvenParity
	OddParity
)

// ParityNames spells each Parity as the config does.
var ParityNames = []string{"none", "even", "odd"}

func (p Parity) String() string { return ParityNames[p] }

// StopBits is 1 or 2.
func (a Address) StopBits() int {
	if a.TwoStopBits {
		return 2
	}
	return 1
}

// CharacterTime is how long one byte occupies a serial line. It is zero on any other link.
func (a Address) CharacterTime() time.Duration {
	if a.Baud <= 0 {
		return 0
	}
	bits := 1 + 8 + a.StopBits()
	if a.Parity != NoParity {
		bits++
	}
	return time.Duration(bits) * time.Second / time.Duration(a.Baud)
}

func (a Address) String() string {
	if a.Kind == Serial {
		return a.Target
	}
	return string(a.Kind) + "://" + a.Target
}

var comPort = regexp.MustCompile(`(?i)^(\\\\\.\\)?COM\d+$`)

// deviceName matches a serial port's path without its /dev/.
var deviceName = regexp.MustCompile(`^(dev/.+|tty[A-Za-z.][\w.-]*|cu\.[\w.-]+|serial(\d|/.+)|rfcomm\d+)$`)

// Parse reads a serial path, tcp://host:port or udp://host:port. With a
// defaultPort of 0 the port is required.
func Parse(text string, defaultPort int) (Address, error) {
	scheme, rest, isURL := strings.Cut(text, "://")
	kind := Kind(strings.ToLower(scheme))
	switch {
	case !isURL && strings.HasPrefix(text, "/"):
		return Address{Kind: Serial, Target: text}, nil
	case !isURL && comPort.MatchString(text):
		return Address{Kind: Serial, Target: strings.ToUpper(text)}, nil
	case strings.Contains(text, "@"):
		return Address{}, errors.New("a link takes no user or password; write tcp://HOST:PORT")
	case !isURL && deviceName.MatchString(text):
		return Address{}, fmt.Errorf("%q is not a full path; write /dev/%s", text, strings.TrimPrefix(text, "dev/"))
	case !isURL && hostport.Plausible(text):
		return Address{}, fmt.Errorf("%q needs a scheme; write tcp://%[1]s, or the full path of a serial port", text)
	case kind != TCP && kind != UDP:
		return Address{}, fmt.Errorf("%q is not a link; write tcp://HOST:PORT, udp://HOST:PORT or a serial port such as /dev/ttyUSB0", text)
	}
	target, err := hostport.Parse(rest, defaultPort)
	switch {
	case errors.Is(err, hostport.ErrNoPort):
		return Address{}, fmt.Errorf("%q has no port; write %s://%s:PORT", text, kind, strings.TrimSuffix(rest, "/"))
	case err != nil:
		return Address{}, fmt.Errorf("%q is not a host and port; write %s://HOST:PORT with a port from 1 to 65535", text, kind)
	}
	return Address{Kind: kind, Target: target}, nil
}
