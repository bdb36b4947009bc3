package mdns

import (
	"bytes"
	"net/netip"
	"strings"
	"testing"
	"time"

	dns "golang.org/x/net/dns/dnsmessage"
)

// lan joins responders in memory, on a clock of its own. As on a real one, a sender hears itself.
type lan struct {
	t       *testing.T
	now     time.Time
	members []*responder
	sent    []sent
	heard   int
}

type sent struct {
	packet
	to netip.AddrPort
}

func newLAN(t *testing.T) *lan { return &lan{t: t, now: time.Unix(1e9, 0)} }

func (l *lan) add(listen string) *responder {
	address := netip.MustParseAddrPort(listen)
	r := &responder{
		service: Service{Gateway: "house", Version: "1.0.0", Listen: address}, attempt: 1, claimed: func(names) {},
		networks: []network{{prefixes: []netip.Prefix{netip.PrefixFrom(address.Addr(), 24)}}},
		send: func(m dns.Message, _ network, to netip.AddrPort) {
			data, err := m.Pack()
			if err != nil {
				l.t.Fatal(err)
			}
			m, _ = parse(data)
			l.sent = append(l.sent, sent{packet{m, netip.AddrPortFrom(address.Addr(), group.Port())}, to})
		},
	}
	r.probeFrom(l.now)
	l.members = append(l.members, r)
	return r
}

// pass returns what is sent meanwhile.
func (l *lan) pass(d time.Duration) []sent {
	before := l.heard
	for end := l.now.Add(d); l.now.Before(end); l.now = l.now.Add(10 * time.Millisecond) {
		for _, r := range l.members {
			r.advance(l.now)
		}
		for ; l.heard < len(l.sent); l.heard++ {
			for _, r := range l.members {
				if p := l.sent[l.heard]; p.to == group {
					r.receive(l.now, p.Message, p.from)
				}
			}
		}
	}
	return l.sent[before:]
}

func hostOf(r *responder) string { return namesFor(r.service.Gateway, r.attempt).host }

func question(name string, kind dns.Type, known ...dns.Resource) dns.Message {
	return dns.Message{Header: dns.Header{ID: 7}, Answers: known, Questions: []dns.Question{{Name: dns.MustNewName(name), Type: kind, Class: dns.ClassINET}}}
}

func TestItProbesAnnouncesAndFallsSilent(t *testing.T) {
	l := newLAN(t)
	l.add("192.0.2.1:8080")
	var kinds []string
	for _, p := range l.pass(time.Minute) {
		kinds = append(kinds, map[bool]string{false: "probe", true: "announce"}[p.Response])
	}
	if got := strings.Join(kinds, " "); got != "probe probe probe announce announce" {
		t.Errorf("sent %s", got)
	}
}

func TestTwoOfOneNameEndUpApart(t *testing.T) {
	for name, c := range map[string]struct {
		second      string
		headStart   time.Duration
		firstYields bool
	}{
		"the later one yields":         {"192.0.2.2:8080", 5 * time.Second, false},
		"at once, the lower yields":    {"192.0.2.2:8080", 0, true},
		"two ports of the one machine": {"192.0.2.1:8081", 5 * time.Second, false},
	} {
		t.Run(name, func(t *testing.T) {
			l := newLAN(t)
			keeper := l.add("192.0.2.1:8080")
			l.pass(c.headStart)
			yielder := l.add(c.second)
			if c.firstYields {
				keeper, yielder = yielder, keeper
			}
			l.pass(10 * time.Second)
			if hostOf(keeper) != "iogateway-house.local." || hostOf(yielder) != "iogateway-house-2.local." {
				t.Errorf("they are %s and %s", hostOf(keeper), hostOf(yielder))
			}
			if more := l.pass(time.Minute); len(more) > 0 {
				t.Errorf("%d more packets", len(more))
			}
		})
	}
}

func TestWhichQuestionsAreAnswered(t *testing.T) {
	const neighbour = "192.0.2.9:5353"
	known := zone{names: namesFor("house", 1)}.pointers()[0]
	fading := withTTL(30, []dns.Resource{known})[0]
	for name, c := range map[string]struct {
		query    dns.Message
		from, to string
	}{
		"browsing":             {question(webType, dns.TypePTR), neighbour, group.String()},
		"the host in capitals": {question("IOGateway-House.local.", dns.TypeA), neighbour, group.String()},
		"a plain DNS client":   {question("iogateway-house.local.", dns.TypeA), "192.0.2.9:40000", "192.0.2.9:40000"},
		"an answer that fades": {question(webType, dns.TypePTR, fading), neighbour, group.String()},
		"a known answer":       {question(webType, dns.TypePTR, known), neighbour, ""},
		"another service":      {question("_ipp._tcp.local.", dns.TypePTR), neighbour, ""},
		"from another network": {question(webType, dns.TypePTR), "198.51.100.9:40000", ""},
	} {
		t.Run(name, func(t *testing.T) {
			l := newLAN(t)
			r := l.add("192.0.2.1:8080")
			l.pass(5 * time.Second)
			r.receive(l.now, c.query, netip.MustParseAddrPort(c.from))
			var to string
			for _, p := range l.pass(100 * time.Millisecond) {
				to += p.to.String()
				if p.to != group && (p.ID != 7 || len(p.Questions) != 1 || len(p.Answers) != 1 || p.Answers[0].Header.Class != dns.ClassINET) {
					t.Errorf("a DNS client would refuse %#v", &p.Message)
				}
			}
			if to != c.to {
				t.Errorf("answered to %q, want %q", to, c.to)
			}
		})
	}
}

func TestAFloodOfQuestionsGetsOneAnswerASecond(t *testing.T) {
	l := newLAN(t)
	r := l.add("192.0.2.1:8080")
	l.pass(5 * time.Second)
	answers := 0
	for range 1000 {
		r.receive(l.now, question(webType, dns.TypePTR), netip.MustParseAddrPort("192.0.2.9:5353"))
		answers += len(l.pass(10 * time.Millisecond))
	}
	if answers != 10 {
		t.Errorf("%d answers in 10 s", answers)
	}
}

func TestAnyGatewayNameGivesValidNames(t *testing.T) {
	for gateway, want := range map[string]names{
		"iogateway":             {"IO Gateway", "iogateway"},
		"Dům U Lesa":            {"IO Gateway Dům U Lesa", "iogateway-dum-u-lesa"},
		"site.2/a":              {"IO Gateway site 2/a", "iogateway-site-2-a"},
		"дом":                   {"IO Gateway дом", "iogateway"},
		strings.Repeat("ž", 50): {"IO Gateway " + strings.Repeat("ž", 22), "iogateway-" + strings.Repeat("z", 46)},
	} {
		if got := namesFor(gateway, 1); got != (names{want.instance + "." + webType, want.host + ".local."}) {
			t.Errorf("%s: %q", gateway, got)
		}
		m := zone{names: namesFor(gateway, 1000), Service: Service{Gateway: gateway}}.announcement()
		if _, err := m.Pack(); err != nil {
			t.Errorf("%s: %v", gateway, err)
		}
	}
}

func TestAKnownAnswerWithADotDoesNotHideTheQuestion(t *testing.T) {
	printer := zone{names: names{instance: "v2x0." + webType}}.pointers()[0]
	query := question(webType, dns.TypePTR, printer)
	data, err := query.Pack()
	if err != nil {
		t.Fatal(err)
	}
	m, ok := parse(bytes.Replace(data, []byte("v2x0"), []byte("v2.0"), 1))
	if !ok || !(zone{names: namesFor("house", 1)}).shouldAnswer(m) {
		t.Error("the question was lost")
	}
}

func FuzzNoPacketTakesTheResponderDown(f *testing.F) {
	z := zone{names: namesFor("house", 1), addresses: []netip.Addr{netip.MustParseAddr("192.0.2.9")}}
	for _, m := range []dns.Message{z.probe(), z.announcement(), question(webType, dns.TypePTR)} {
		data, _ := m.Pack()
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		l := newLAN(t)
		r := l.add("192.0.2.1:8080")
		for _, from := range []string{"192.0.2.9:5353", "192.0.2.9:40000", "192.0.2.9:5353"} {
			if m, ok := parse(data); ok {
				r.receive(l.now, m, netip.MustParseAddrPort(from))
			}
			l.pass(3 * time.Second)
		}
		if r.probing() {
			t.Error("it never claimed a name")
		}
	})
}
