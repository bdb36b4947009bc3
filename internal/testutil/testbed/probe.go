//go:build unix

package testbed

import (
	"crypto/rand"
	"encoding/json"
	"net/url"
	"strings"
	"testing"

	"iogateway/internal/mqtt"
	v5 "iogateway/internal/mqtt/v5"
	"iogateway/internal/testutil/record"
)

// Probe is an MQTT client that keeps every message that it gets.
type Probe struct {
	Messages record.List[mqtt.Message]

	t    testing.TB
	conn mqtt.Conn
	own  string // a topic on which it hears itself
}

// Listen connects to a broker, whose URL may hold a login, and subscribes to a
// filter. It returns when the retained messages have come.
func Listen(t testing.TB, brokerURL, filter string) *Probe {
	t.Helper()
	address, err := url.Parse(brokerURL)
	must(t, err)
	password, _ := address.User.Password()
	server := mqtt.Server{URL: address, Username: address.User.Username(), Password: password}
	p := &Probe{t: t, own: "probe/" + rand.Text()}
	if !record.Poll(func() bool {
		p.conn, err = v5.Dial(t.Context(), mqtt.Options{Server: server, ClientID: p.own, OnMessage: p.Messages.Add})
		return err == nil
	}) {
		t.Fatal(err)
	}
	t.Cleanup(p.conn.Close)
	must(t, p.conn.Subscribe(mqtt.Subscription{Filter: filter, QoS: 1}))
	must(t, p.conn.Subscribe(mqtt.Subscription{Filter: p.own, QoS: 1}))
	p.Sync()
	return p
}

// Sync returns when all that the broker had for the probe has come.
func (p *Probe) Sync() {
	p.t.Helper()
	mark := rand.Text()
	p.Publish(p.own, mark)
	p.Await(p.own, mark)
}

// Publish sends a payload, and waits for the broker to take it.
func (p *Probe) Publish(topic, payload string) {
	p.t.Helper()
	p.Send(mqtt.Message{Topic: topic, Payload: []byte(payload)})
}

// Send is Publish for any message.
func (p *Probe) Send(m mqtt.Message) {
	p.t.Helper()
	m.QoS = 1
	answer := make(chan error, 1)
	p.conn.Publish(m, func(refusal error) { answer <- refusal })
	p.conn.Flush()
	select {
	case refusal := <-answer:
		must(p.t, refusal)
	case <-p.conn.Done():
		p.t.Fatal(p.conn.Err())
	}
}

// Payloads lists what has come on a topic.
func (p *Probe) Payloads(topic string) (payloads []string) {
	for _, m := range p.Messages.All() {
		if m.Topic == topic {
			payloads = append(payloads, string(m.Payload))
		}
	}
	return payloads
}

// Last is the latest payload on a topic, or "".
func (p *Probe) Last(topic string) string {
	all := p.Messages.All()
	for i := len(all) - 1; i >= 0; i-- {
		if all[i].Topic == topic {
			return string(all[i].Payload)
		}
	}
	return ""
}

// Await waits until the latest payload on a topic is want.
func (p *Probe) Await(topic, want string) {
	p.t.Helper()
	if !p.Messages.Await(func() bool { return p.Last(topic) == want }) {
		p.t.Fatalf("%s is %q, and never became %q", topic, p.Last(topic), want)
	}
}

// AwaitPart waits until the latest payload on a topic holds part, and returns it.
func (p *Probe) AwaitPart(topic, part string) (payload string) {
	p.t.Helper()
	if !p.Messages.Await(func() bool {
		payload = p.Last(topic)
		return strings.Contains(payload, part)
	}) {
		p.t.Fatalf("%s is %q, and never held %q", topic, payload, part)
	}
	return payload
}

// AwaitCount waits for so many messages on a topic, and returns them all.
func (p *Probe) AwaitCount(topic string, count int) []string {
	p.t.Helper()
	if !p.Messages.Await(func() bool { return len(p.Payloads(topic)) >= count }) {
		p.t.Fatalf("%s had %d messages, and never %d", topic, len(p.Payloads(topic)), count)
	}
	return p.Payloads(topic)
}

// Result is the answer to a command.
type Result struct {
	Point, Error, Warning, ID string
	OK                        bool
}

// Command publishes to a point's topic, given as base/device/point, and waits for the answer.
func (p *Probe) Command(point, payload string) (result Result) {
	p.t.Helper()
	resultTopic := point[:strings.LastIndex(point, "/")] + "/result"
	before := len(p.Payloads(resultTopic))
	p.Publish(point+"/set", payload)
	must(p.t, json.Unmarshal([]byte(p.AwaitCount(resultTopic, before+1)[before]), &result))
	return result
}

// Retained returns what a broker holds under a filter, by topic.
func Retained(t testing.TB, brokerURL, filter string) map[string]string {
	t.Helper()
	p := Listen(t, brokerURL, filter)
	defer p.conn.Close()
	held := map[string]string{}
	for _, m := range p.Messages.All() {
		if m.Retain {
			held[m.Topic] = string(m.Payload)
		}
	}
	return held
}
