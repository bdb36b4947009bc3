package mdns

import (
	"fmt"
	"net/netip"
	"strings"
	"unicode"

	dns "golang.org/x/net/dns/dnsmessage"
	"golang.org/x/text/unicode/norm"
)

const (
	allTypes    = "_services._dns-sd._udp.local."
	webType     = "_http._tcp.local."
	gatewayType = "_iogateway._sub." + webType

	lifetime       = 120 // seconds
	legacyLifetime = 10

	// cacheFlush is the class bit of a record that only this responder may hold.
	cacheFlush dns.Class = 1 << 15
	typeNSEC   dns.Type  = 47
)

// names is what the service is called on the network.
type names struct{ instance, host string }

// namesFor makes the names for a gateway. Each attempt after a conflict gives other ones.
// The prefix keeps a gateway from taking the name of the machine that it runs on.
func namesFor(gateway string, attempt int) names {
	instance, host := "IO Gateway", "iogateway"
	if !strings.EqualFold(gateway, host) {
		// The codec has no way to escape a dot.
		instance += " " + strings.ReplaceAll(norm.NFC.String(gateway), ".", " ")
		host += "-" + hostLabel(gateway)
	}
	instance, host = strings.TrimSpace(shorten(instance)), strings.TrimRight(shorten(host), "-")
	if attempt > 1 {
		instance, host = fmt.Sprintf("%s (%d)", instance, attempt), fmt.Sprint(host, "-", attempt)
	}
	return names{instance: instance + "." + webType, host: host + ".local."}
}

// hostLabel turns "Dům U Lesa" into dum-u-lesa.
func hostLabel(text string) string {
	plain := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFD.String(text))
	return strings.Join(strings.FieldsFunc(plain, func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') }), "-")
}

// shorten leaves room for a number in the 63 bytes of a label.
func shorten(label string) string { return strings.ToValidUTF8(label[:min(len(label), 56)], "") }

func is(name dns.Name, text string) bool { return strings.EqualFold(name.String(), text) }

// zone is all that is said about the service on one network.
type zone struct {
	names
	Service
	addresses []netip.Addr
}

func header(name string, kind dns.Type, class dns.Class) dns.ResourceHeader {
	return dns.ResourceHeader{Name: dns.MustNewName(name), Type: kind, Class: dns.ClassINET | class, TTL: lifetime}
}

// pointers are the records that lead a browser to the service.
func (z zone) pointers() []dns.Resource {
	pointer := func(from, to string) dns.Resource {
		return dns.Resource{Header: header(from, dns.TypePTR, 0), Body: &dns.PTRResource{PTR: dns.MustNewName(to)}}
	}
	return []dns.Resource{pointer(webType, z.instance), pointer(gatewayType, z.instance), pointer(allTypes, webType)}
}

// own are the records whose names nobody else may use.
func (z zone) own(class dns.Class) []dns.Resource {
	records := []dns.Resource{
		{Header: header(z.instance, dns.TypeSRV, class), Body: &dns.SRVResource{Port: z.Listen.Port(), Target: dns.MustNewName(z.host)}},
		{Header: header(z.instance, dns.TypeTXT, class), Body: &dns.TXTResource{TXT: []string{"path=/", "name=" + z.Gateway, "version=" + z.Version}}},
	}
	for _, address := range z.addresses {
		records = append(records, dns.Resource{Header: header(z.host, dns.TypeA, class), Body: &dns.AResource{A: address.As4()}})
	}
	return records
}

// onlyIPv4 says that the host has no other kind of address, which spares a browser the wait for one.
func (z zone) onlyIPv4() dns.Resource {
	var data []byte
	for label := range strings.SplitSeq(z.host, ".") {
		data = append(append(data, byte(len(label))), label...)
	}
	const block, length, bitOfA = 0, 1, 0x40
	return dns.Resource{Header: header(z.host, typeNSEC, cacheFlush), Body: &dns.UnknownResource{Type: typeNSEC, Data: append(data, block, length, bitOfA)}}
}

var response = dns.Header{Response: true, Authoritative: true}

// announcement also serves as the answer to every question: it is one small packet.
func (z zone) announcement() dns.Message {
	return dns.Message{Header: response, Answers: append(z.pointers(), z.own(cacheFlush)...), Additionals: []dns.Resource{z.onlyIPv4()}}
}

// goodbye leaves the list of types alone, since others share its entry.
func (z zone) goodbye() dns.Message {
	return dns.Message{Header: response, Answers: withTTL(0, append(z.pointers()[:2], z.own(0)...))}
}

func (z zone) probe() dns.Message {
	ask := func(name string) dns.Question {
		return dns.Question{Name: dns.MustNewName(name), Type: dns.TypeALL, Class: dns.ClassINET}
	}
	return dns.Message{Questions: []dns.Question{ask(z.instance), ask(z.host)}, Authorities: z.own(0)}
}

// legacyAnswer is for a plain DNS client, which wants its id and question back and knows no cacheFlush.
func (z zone) legacyAnswer(query dns.Message) dns.Message {
	m := dns.Message{Header: response, Questions: query.Questions}
	m.ID = query.ID
	for _, record := range withTTL(legacyLifetime, append(z.pointers(), z.own(0)...)) {
		if asksFor(query, record) {
			m.Answers = append(m.Answers, record)
		} else if record.Header.Type != dns.TypePTR {
			m.Additionals = append(m.Additionals, record)
		}
	}
	return m
}

func withTTL(seconds uint32, records []dns.Resource) []dns.Resource {
	for i := range records {
		records[i].Header.TTL = seconds
	}
	return records
}

func asksFor(query dns.Message, record dns.Resource) bool {
	for _, q := range query.Questions {
		if is(q.Name, record.Header.Name.String()) && (q.Type == record.Header.Type || q.Type == dns.TypeALL) {
			return true
		}
	}
	return false
}

// shouldAnswer reports whether a query asks about the service, and does not list the answer as known.
func (z zone) shouldAnswer(query dns.Message) bool {
	for _, q := range query.Questions {
		if is(q.Name, z.host) || is(q.Name, z.instance) {
			return true
		}
	}
	for _, pointer := range z.pointers() {
		if asksFor(query, pointer) && !knows(query, pointer) {
			return true
		}
	}
	return false
}

func knows(query dns.Message, pointer dns.Resource) bool {
	for _, known := range query.Answers {
		body, ok := known.Body.(*dns.PTRResource)
		if ok && known.Header.TTL >= lifetime/2 && is(known.Header.Name, pointer.Header.Name.String()) &&
			is(body.PTR, pointer.Body.(*dns.PTRResource).PTR.String()) {
			return true
		}
	}
	return false
}
