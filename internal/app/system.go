package app

import (
	"context"
	"net/netip"
	"sync"

	"iogateway/internal/server/auth"
	"iogateway/internal/server/mdns"
	"iogateway/internal/version"
)

// runSystemServices announces the console by mDNS and reports to systemd or Docker, until ctx ends.
func (a *app) runSystemServices(ctx context.Context) {
	var announcing sync.WaitGroup
	defer announcing.Wait()
	if listen, ok := a.consoleOnNetwork(); ok {
		service := mdns.Service{Gateway: a.first.Name, Version: version.String(), Listen: listen}
		announcing.Go(func() { mdns.Announce(ctx, service, a.log.Logger) })
	}
	reportToSupervisor(ctx, a.alive, a.log.Logger)
}

// consoleOnNetwork gives the address that the console listens on, if that is beyond loopback.
func (a *app) consoleOnNetwork() (netip.AddrPort, bool) {
	address, err := netip.ParseAddrPort(a.addresses.Console)
	if err != nil {
		return address, false
	}
	// A listener on every address is reached through loopback.
	if listen := a.first.HTTP.Listen; auth.IsLoopback(auth.Reach(listen)) && !auth.IsLoopback(listen) {
		return netip.AddrPortFrom(netip.IPv4Unspecified(), address.Port()), true
	}
	return address, !address.Addr().IsLoopback()
}
