// Package localname dials hosts whose names end in .local, which Go's own resolver does not
// look up by multicast DNS (RFC 6762).
package localname

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"time"
)

const (
	lookupTimeout = 2500 * time.Millisecond
	// systemFirst lets /etc/hosts or a quick name server win, and spares the network the question.
	systemFirst = 100 * time.Millisecond
	// nextAddress is how long an address is tried while the host has others.
	nextAddress = time.Second
)

// NotFoundError says that a .local name has no address.
type NotFoundError struct{ Host, Reason string }

func (e *NotFoundError) Error() string {
	return fmt.Sprintf("cannot find %s by mDNS: %s; write its IP address instead, or in Docker use network_mode: host", e.Host, e.Reason)
}

// Dial is net.Dialer's DialContext, and also finds .local names by multicast DNS over IPv4.
func Dial(ctx context.Context, network, address string) (conn net.Conn, err error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil || !strings.HasSuffix(strings.ToLower(strings.TrimSuffix(host, ".")), ".local") {
		return new(net.Dialer).DialContext(ctx, network, address)
	}
	addresses, err := lookup(ctx, host)
	for i, ip := range addresses {
		var dialer net.Dialer
		if i < len(addresses)-1 {
			dialer.Timeout = nextAddress
		}
		if conn, err = dialer.DialContext(ctx, network, net.JoinHostPort(ip.Unmap().String(), port)); err == nil {
			break
		}
	}
	return conn, err
}

// lookup asks the system too, since Kubernetes and some offices have .local in their ordinary DNS.
func lookup(ctx context.Context, host string) ([]netip.Addr, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	asking, stopAsking := context.WithTimeout(ctx, lookupTimeout)
	defer stopAsking()
	system := make(chan []netip.Addr, 1)
	go func() {
		addresses, _ := net.DefaultResolver.LookupNetIP(ctx, "ip", host) // the failure of mDNS says more
		if system <- addresses; len(addresses) > 0 {
			stopAsking()
		}
	}()
	select {
	case <-asking.Done():
	case <-time.After(systemFirst):
	}
	addresses, err := query(asking, host)
	if err == nil {
		return addresses, nil
	}
	if addresses = <-system; len(addresses) > 0 {
		return addresses, nil
	}
	return nil, &NotFoundError{Host: host, Reason: err.Error()}
}
