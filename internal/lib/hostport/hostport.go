// Package hostport reads the HOST:PORT of a network address as people write it.
package hostport

import (
	"errors"
	"net"
	"regexp"
	"strconv"
	"strings"
)

// The ways in which Parse fails.
var (
	ErrNoPort    = errors.New("no port")
	ErrMalformed = errors.New("not a host and port")
)

var hostName = regexp.MustCompile(`^[\pL\d_.:%-]+$`)

// Plausible reports whether text holds only what a host and port may hold.
func Plausible(text string) bool { return hostName.MatchString(text) }

// Parse returns text in the one spelling that net.Dial takes. With a defaultPort of 0 the port is required.
func Parse(text string, defaultPort int) (string, error) {
	text = strings.TrimSuffix(text, "/")
	host, portText, err := net.SplitHostPort(text)
	if err != nil {
		if defaultPort == 0 {
			return "", ErrNoPort
		}
		host, portText = strings.Trim(text, "[]"), strconv.Itoa(defaultPort)
	}
	port, err := strconv.ParseUint(portText, 10, 16)
	if err != nil || port == 0 || !Plausible(host) {
		return "", ErrMalformed
	}
	return net.JoinHostPort(strings.ToLower(host), strconv.FormatUint(port, 10)), nil
}
