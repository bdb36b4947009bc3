package app

import (
	"net"
	"strconv"
)

// consoleLink is the console's address for Home Assistant's device pages, or "".
func (a *app) consoleLink(listening *net.TCPAddr) string {
	// Under a Supervisor the console is in the sidebar, and its own port is closed.
	if configured := a.first.HomeAssistant.ConsoleURL; configured != "" || a.Supervisor != nil {
		return configured
	}
	ip := listening.IP
	if ip.IsUnspecified() {
		ip = lanAddress()
	}
	return "http://" + net.JoinHostPort(ip.String(), strconv.Itoa(listening.Port))
}

// lanAddress is the machine's first IPv4 address on a network, or else its loopback address.
func lanAddress() net.IP {
	addresses, _ := net.InterfaceAddrs() // with none, loopback serves
	for _, address := range addresses {
		if network, ok := address.(*net.IPNet); ok && network.IP.To4() != nil && network.IP.IsGlobalUnicast() {
			return network.IP
		}
	}
	return net.IPv4(127, 0, 0, 1)
}
