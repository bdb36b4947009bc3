package mdns

import (
	"errors"
	"net"
	"net/netip"
	"slices"
)

// network is an interface, with those of its addresses on which the service listens.
type network struct {
	net.Interface
	prefixes []netip.Prefix
}

// networksOf lists the networks from which a listener can be reached. There is one at least.
func networksOf(listen netip.Addr) (networks []network, err error) {
	interfaces, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	const needed = net.FlagUp | net.FlagRunning | net.FlagMulticast
	for _, i := range interfaces {
		if i.Flags&needed != needed || i.Flags&(net.FlagLoopback|net.FlagPointToPoint) != 0 {
			continue
		}
		n := network{Interface: i}
		addresses, _ := i.Addrs() // one that has just gone has none
		for _, address := range addresses {
			prefix, err := netip.ParsePrefix(address.String())
			if err == nil && prefix.Addr().Is4() && (listen.IsUnspecified() || listen == prefix.Addr()) {
				n.prefixes = append(n.prefixes, prefix)
			}
		}
		if len(n.prefixes) > 0 {
			networks = append(networks, n)
		}
	}
	if len(networks) == 0 {
		return nil, errors.New("it listens on no IPv4 network with multicast at present")
	}
	return networks, nil
}

func (n network) equal(other network) bool {
	return n.Index == other.Index && slices.Equal(n.prefixes, other.prefixes)
}

func (n network) reaches(peer netip.Addr) bool {
	return slices.ContainsFunc(n.prefixes, func(p netip.Prefix) bool { return p.Contains(peer) })
}

func (n network) has(address netip.Addr) bool {
	return slices.ContainsFunc(n.prefixes, func(p netip.Prefix) bool { return p.Addr() == address })
}
