// Package link opens serial ports and TCP and UDP sockets, and keeps them open.
package link

import (
	"errors"
	"fmt"
	"net"
	"regexp"
	"strconv"
	"strings"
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

var (
	comPort  = regexp.MustCompile(`(?i)^(\\\\\.\\)?COM\d+$`)
	hostName = regexp.MustCompile(`^[\pL\d_.:%-]+$`)
)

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
	case !isURL && hostName.MatchString(text):
		return Address{}, fmt.Errorf("%q needs a scheme; write tcp://%[1]s, or the full path of a serial port", text)
	case kind != TCP && kind != UDP:
		return Address{}, fmt.Errorf("%q is not a link; write tcp://HOST:PORT, udp://HOST:PORT or a serial port such as /dev/ttyUSB0", text)
	}
	rest = strings.TrimSuffix(rest, "/")
	host, portText, err := net.SplitHostPort(rest)
	if err != nil {
		if defaultPort == 0 {
			return Address{}, fmt.Errorf("%q has no port; write %s://%s:PORT", text, kind, rest)
		}
		host, portText = strings.Trim(rest, "[]"), strconv.Itoa(defaultPort)
	}
	port, err := strconv.ParseUint(portText, 10, 16)
	if err != nil || port == 0 || !hostName.MatchString(host) {
		return Address{}, fmt.Errorf("%q is not a host and port; write %s://HOST:PORT with a port from 1 to 65535", text, kind)
	}
	return Address{Kind: kind, Target: net.JoinHostPort(strings.ToLower(host), strconv.FormatUint(port, 10))}, nil
}
