package localname

import (
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"

	dns "golang.org/x/net/dns/dnsmessage"
	"golang.org/x/net/ipv4"
)

const askEvery = 800 * time.Millisecond

var (
	group       = netip.MustParseAddrPort("224.0.0.251:5353")
	errNoAnswer = errors.New("nothing on this machine's networks answers to that name")
)

// query asks on every network until ctx ends. It asks from a port of its own, so that the
// answer comes by unicast (RFC 6762, 5.1) and Avahi keeps port 5353 to itself.
func query(ctx context.Context, host string) ([]netip.Addr, error) {
	name, err := dns.NewName(strings.ToLower(strings.TrimSuffix(host, ".")) + ".") // some responders mind the case
	if err != nil {
		return nil, err
	}
	question, err := (&dns.Message{
		Header:    dns.Header{ID: uint16(rand.Uint32())},
		Questions: []dns.Question{{Name: name, Type: dns.TypeA, Class: dns.ClassINET}},
	}).Pack()
	if err != nil {
		return nil, err
	}
	interfaces, neighbours := networks()
	if len(interfaces) == 0 {
		return nil, errors.New("this machine is on no IPv4 network with multicast")
	}
	conn, err := net.ListenUDP("udp4", nil)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	out := ipv4.NewPacketConn(conn)
	_ = out.SetMulticastTTL(255) // only old responders insist on it

	buffer := make([]byte, 9000)
	for ctx.Err() == nil {
		_ = conn.SetDeadline(time.Now().Add(askEvery)) // fails only once ctx has ended
		for _, i := range interfaces {
			if out.SetMulticastInterface(&i) == nil {
				_, _ = conn.WriteToUDPAddrPort(question, group) // another network may still work
			}
		}
		for {
			n, from, err := conn.ReadFromUDPAddrPort(buffer)
			if err != nil {
				break
			}
			sender := from.Addr().Unmap()
			near := slices.ContainsFunc(neighbours, func(p netip.Prefix) bool { return p.Contains(sender) })
			if addresses := parseAnswer(buffer[:n], name); len(addresses) > 0 && near && from.Port() == group.Port() {
				// A host may list addresses on its other networks too. The one that it spoke from works.
				if i := slices.Index(addresses, sender); i > 0 {
					addresses[0], addresses[i] = addresses[i], addresses[0]
				}
				return addresses, nil
			}
		}
	}
	return nil, errNoAnswer
}

// networks lists the interfaces that can ask, and the addresses that are on their links.
func networks() (interfaces []net.Interface, neighbours []netip.Prefix) {
	const needed = net.FlagUp | net.FlagMulticast
	all, _ := net.Interfaces() // none is reported by the caller
	for _, i := range all {
		if i.Flags&needed != needed {
			continue
		}
		before := len(neighbours)
		addresses, _ := i.Addrs() // one that has just gone has none
		for _, address := range addresses {
			if prefix, err := netip.ParsePrefix(address.String()); err == nil && prefix.Addr().Is4() {
				neighbours = append(neighbours, prefix)
			}
		}
		if len(neighbours) > before {
			interfaces = append(interfaces, i)
		}
	}
	return interfaces, neighbours
}

// parseAnswer keeps what stands before a record that it cannot read.
func parseAnswer(packet []byte, name dns.Name) (addresses []netip.Addr) {
	var p dns.Parser
	if header, err := p.Start(packet); err != nil || !header.Response || p.SkipAllQuestions() != nil {
		return nil
	}
	for {
		record, err := p.Answer()
		if err != nil {
			return addresses
		}
		if a, ok := record.Body.(*dns.AResource); ok && record.Header.TTL > 0 && strings.EqualFold(record.Header.Name.String(), name.String()) {
			addresses = append(addresses, netip.AddrFrom4(a.A))
		}
	}
}
