package web

import (
	"net/http"
	"net/netip"
	"strings"
)

// ingress is the address of Home Assistant's Supervisor, which shows the console in a frame to
// users who have logged in there. It is the zero value where the gateway is not an app.
type ingress netip.Addr

// ingressPolicy lets Home Assistant's page, whose origin the console shares under ingress, frame it.
var ingressPolicy = strings.Replace(consolePolicy, "frame-ancestors 'none'", "frame-ancestors 'self'", 1)

// sent goes by the peer's address alone: other apps share the network, and can send any header.
func (i ingress) sent(r *http.Request) bool {
	peer, err := netip.ParseAddrPort(r.RemoteAddr)
	return err == nil && peer.Addr().Unmap() == netip.Addr(i)
}
