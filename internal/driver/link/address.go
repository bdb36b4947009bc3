// Package link opens serial ports and TCP and UDP sockets.
package link

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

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
	Baud   int    // serial only; always 8N1
}

func (a Address) String() string {
	if a.Kind == Serial {
		return a.Target
	}
	return string(a.Kind) + "://" + a.Target
}

var comPort = regexp.MustCompile(`(?i)^(\\\\\.\\)?COM\d+$`)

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
