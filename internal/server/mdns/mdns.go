// Package mdns announces the console by multicast DNS over IPv4 (RFC 6762 and 6763).
//
// It is a responder for this one service. hashicorp/mdns was not enough: it never announces,
// answers only by unicast, and follows neither several interfaces nor a changing address.
package mdns

import (
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"
	dns "golang.org/x/net/dns/dnsmessage"
	"golang.org/x/net/ipv4"
)

// pollEvery is how soon a new cable or DHCP lease is noticed.
const pollEvery = 5 * time.Second

var group = netip.MustParseAddrPort("224.0.0.251:5353")

// Service is a gateway's console.
type Service struct {
	Gateway, Version string
	Listen           netip.AddrPort
}

// Announce makes the service known, on each network where it listens, until ctx ends.
func Announce(ctx context.Context, s Service, log zerolog.Logger) {
	poll := time.NewTicker(pollEvery)
	defer poll.Stop()
	r := &responder{service: s, attempt: 1, claimed: func(n names) {
		log.Info().Str("host", strings.TrimSuffix(n.host, ".")).Uint16("port", s.Listen.Port()).Msg("the console is announced by mDNS")
	}}
	for lastError := ""; ctx.Err() == nil; {
		err := r.serve(ctx, poll.C, log)
		if err == nil {
			lastError = ""
			continue
		}
		if err.Error() != lastError {
			lastError = err.Error()
			log.Warn().Err(err).Msg("the console is not announced by mDNS, but can be reached by its address")
		}
		select {
		case <-ctx.Done():
		case <-poll.C:
		}
	}
}

type packet struct {
	dns.Message
	from netip.AddrPort
}

// serve runs the responder until ctx ends or the networks change.
func (r *responder) serve(ctx context.Context, poll <-chan time.Time, log zerolog.Logger) (err error) {
	if r.networks, err = networksOf(r.service.Listen.Addr()); err != nil {
		return err
	}
	conn, out, err := join(r.networks)
	if err != nil {
		return err
	}
	var reading sync.WaitGroup
	defer reading.Wait()
	defer conn.Close()
	packets := make(chan packet, 16)
	reading.Go(func() { read(conn, packets) })
	r.send = func(m dns.Message, on network, to netip.AddrPort) {
		data, err := m.Pack()
		if err == nil {
			err = errors.Join(out.SetMulticastInterface(&on.Interface), conn.SetWriteDeadline(time.Now().Add(time.Second)))
		}
		if err == nil {
			_, err = conn.WriteToUDPAddrPort(data, to)
		}
		if err != nil {
			log.Debug().Err(err).Str("interface", on.Name).Msg("an mDNS packet was not sent")
		}
	}

	// The delay keeps apart devices that get their power back together.
	r.probeFrom(time.Now().Add(rand.N(probeGap)))
	for {
		var due <-chan time.Time
		if next := r.advance(time.Now()); !next.IsZero() {
			due = time.After(time.Until(next))
		}
		select {
		case <-ctx.Done():
			r.leave()
			return nil
		case <-due:
		case p := <-packets:
			r.receive(time.Now(), p.Message, p.from)
		case <-poll:
			if now, err := networksOf(r.service.Listen.Addr()); err != nil || !slices.EqualFunc(now, r.networks, network.equal) {
				return err
			}
		}
	}
}

// join opens the port, which Avahi may hold too, and joins the group on each network that allows it.
func join(networks []network) (*net.UDPConn, *ipv4.PacketConn, error) {
	address := net.UDPAddrFromAddrPort(group)
	conn, err := net.ListenMulticastUDP("udp4", &networks[0].Interface, address)
	if err != nil {
		return nil, nil, err
	}
	out := ipv4.NewPacketConn(conn)
	for _, n := range networks[1:] {
		_ = out.JoinGroup(&n.Interface, address) // past the kernel's limit of groups, announcements still go out
	}
	// Looping back lets this machine's own browsers hear.
	if err := errors.Join(out.SetMulticastTTL(255), out.SetMulticastLoopback(true)); err != nil {
		conn.Close()
		return nil, nil, err
	}
	return conn, out, nil
}

// read ends when conn is closed. It drops what is malformed, or comes faster than it is used.
func read(conn *net.UDPConn, packets chan<- packet) {
	buffer := make([]byte, 9000)
	for {
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if m, ok := parse(buffer[:max(n, 0)]); ok && err == nil {
			select {
			case packets <- packet{m, from}:
			default:
			}
		}
	}
}

// parse keeps what stands before a record that it cannot read. The codec refuses a
// label with a dot, and a browser may well list a printer "v2.0" among its known answers.
func parse(data []byte) (m dns.Message, ok bool) {
	var p dns.Parser
	var err error
	if m.Header, err = p.Start(data); err != nil {
		return m, false
	}
	if m.Questions, err = p.AllQuestions(); err != nil {
		return m, false
	}
	for _, section := range []struct {
		next    func() (dns.Resource, error)
		records *[]dns.Resource
	}{{p.Answer, &m.Answers}, {p.Authority, &m.Authorities}, {p.Additional, &m.Additionals}} {
		for {
			record, err := section.next()
			if errors.Is(err, dns.ErrSectionDone) {
				break
			} else if err != nil {
				return m, true
			}
			*section.records = append(*section.records, record)
		}
	}
	return m, true
}
