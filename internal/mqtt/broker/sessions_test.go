package broker

import (
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/eclipse/paho.golang/packets"
	"github.com/rs/zerolog"

	"iogateway/internal/store"
	"iogateway/internal/testutil/record"
)

func openStore(t *testing.T, dir string) *store.Store {
	s, err := store.Open(dir, zerolog.Nop())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s
}

// restartable is a broker on a store that stays.
type restartable struct {
	*Broker
	t     *testing.T
	store *store.Store
	log   record.Text
	stop  func()
}

func startRestartable(t *testing.T) *restartable {
	b := &restartable{t: t, store: openStore(t, t.TempDir()), stop: func() {}}
	b.restart()
	t.Cleanup(func() { b.stop() })
	return b
}

func (b *restartable) restart() {
	b.stop()
	var err error
	if b.Broker, err = Start(Options{Settings: Settings{Listen: "127.0.0.1:0"}, Store: b.store, GatewayID: "gateway", Log: zerolog.New(&b.log)}); err != nil {
		b.t.Fatal(err)
	}
	b.stop = sync.OnceFunc(b.Close)
}

// client speaks MQTT 5 packet by packet, in paho's codec.
type client struct {
	net.Conn
	t       *testing.T
	resumed bool
}

func persistent(c *packets.Connect) {
	c.CleanStart, c.Properties.SessionExpiryInterval = false, new(uint32(3600))
}

func (b *restartable) connect(id string, options ...func(*packets.Connect)) *client {
	b.t.Helper()
	conn, err := net.Dial("tcp", b.Address())
	if err != nil {
		b.t.Fatal(err)
	}
	b.t.Cleanup(func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(record.Patience))
	connect := &packets.Connect{ProtocolName: "MQTT", ProtocolVersion: 5, ClientID: id, CleanStart: true, Properties: &packets.Properties{}}
	for _, option := range options {
		option(connect)
	}
	c := &client{Conn: conn, t: b.t}
	c.send(connect)
	c.resumed = expect[*packets.Connack](c).SessionPresent
	return c
}

func (c *client) send(packet io.WriterTo) {
	c.t.Helper()
	if _, err := packet.WriteTo(c.Conn); err != nil {
		c.t.Fatal(err)
	}
}

func expect[T packets.Packet](c *client) T {
	c.t.Helper()
	packet, err := packets.ReadPacket(c)
	if err != nil {
		c.t.Fatal(err)
	}
	content, ok := packet.Content.(T)
	if !ok {
		c.t.Fatalf("got %v", packet)
	}
	return content
}

func (c *client) subscribe(options packets.SubOptions) *client {
	c.t.Helper()
	c.send(&packets.Subscribe{PacketID: 1, Properties: &packets.Properties{}, Subscriptions: []packets.SubOptions{options}})
	expect[*packets.Suback](c)
	return c
}

func (c *client) publish(topic, payload string, retain bool) {
	c.t.Helper()
	c.send(&packets.Publish{PacketID: 1, QoS: 1, Topic: topic, Payload: []byte(payload), Retain: retain, Properties: &packets.Properties{}})
	expect[*packets.Puback](c)
}

func (c *client) receive(payload string) *packets.Publish {
	c.t.Helper()
	p := expect[*packets.Publish](c)
	if string(p.Payload) != payload {
		c.t.Fatalf("got %.40q on %s, want %.40q", p.Payload, p.Topic, payload)
	}
	return p
}

func (c *client) ack(p *packets.Publish) {
	c.send(&packets.Puback{PacketID: p.PacketID, Properties: &packets.Properties{}})
}

// leave returns when the broker has closed its side.
func (c *client) leave() {
	c.send(&packets.Disconnect{Properties: &packets.Properties{}})
	_, _ = io.Copy(io.Discard, c)
}

var everything = packets.SubOptions{Topic: "#", QoS: 1}

func TestWhatWaitsComesInOrderAfterARestart(t *testing.T) {
	b := startRestartable(t)
	b.connect("reader", persistent).subscribe(everything).leave()
	for i := range 600 {
		if i%200 == 0 {
			b.restart()
		}
		b.connect("writer").publish("a", strconv.Itoa(i), false)
	}
	reader := b.connect("reader", persistent, func(c *packets.Connect) { c.Properties.ReceiveMaximum = new(uint16(1)) })
	b.connect("writer").publish("a", "600", false)
	for i := range 601 {
		p := reader.receive(strconv.Itoa(i))
		if i%100 == 0 { // nothing else is in flight
			reader.send(&packets.Pingreq{})
			expect[*packets.Pingresp](reader)
		}
		reader.ack(p)
	}
	reader.leave()
	if b.stop(); !reader.resumed || len(b.router.tables.queue.Keys()) > 0 || b.router.queuedBytes != 0 {
		t.Errorf("resumed %v; %d bytes are left", reader.resumed, b.router.queuedBytes)
	}
}

func TestTheCopyIsStoredBeforeTheSenderIsAnswered(t *testing.T) {
	b := startRestartable(t)
	b.connect("reader", persistent).subscribe(everything).leave()
	writer := b.connect("gateway")
	for i := range 200 {
		if writer.publish("a", "x", false); len(b.router.tables.queue.Keys()) != i+1 {
			t.Fatalf("message %d was acknowledged too soon", i+1)
		}
	}
}

func TestWhatWasNotAcknowledgedIsSentAgain(t *testing.T) {
	b := startRestartable(t)
	reader, writer := b.connect("reader", persistent).subscribe(everything), b.connect("writer")
	writer.publish("a", "1", false)
	writer.publish("a", "2", false)
	first := reader.receive("1")
	reader = b.connect("reader", persistent)
	if again := reader.receive("1"); !again.Duplicate || again.PacketID != first.PacketID {
		t.Errorf("got %v", again)
	}
	reader.receive("2")

	reader = b.connect("reader").subscribe(everything)
	writer.publish("a", "3", false)
	if reader.receive("3"); len(b.router.tables.queue.Keys())+len(b.router.tables.sessions.Keys()) > 0 {
		t.Error("a clean start left the session in the store")
	}
}

func TestQoS2GoesOnAfterARestart(t *testing.T) {
	b := startRestartable(t)
	reader := b.connect("reader", persistent).subscribe(packets.SubOptions{Topic: "a", QoS: 2})
	b.connect("writer").send(&packets.Publish{PacketID: 1, QoS: 2, Topic: "a", Payload: []byte("x"), Properties: &packets.Properties{}})
	id := reader.receive("x").PacketID
	reader.send(&packets.Pubrec{PacketID: id, Properties: &packets.Properties{}})
	expect[*packets.Pubrel](reader)
	b.restart()
	if release := expect[*packets.Pubrel](b.connect("reader", persistent)); release.PacketID != id {
		t.Errorf("got %v", release)
	}
}

func TestOthersRetainedMessagesOutlastARestart(t *testing.T) {
	b := startRestartable(t)
	other, gateway := b.connect("other"), b.connect("gateway")
	other.send(&packets.Publish{Topic: "price", Payload: []byte("\xff4"), Retain: true, Properties: &packets.Properties{ContentType: "raw"}})
	for _, topic := range []string{"cleared", "replaced"} {
		other.publish(topic, "old", true)
	}
	other.publish("cleared", "", true)
	gateway.publish("replaced", "new", true)
	b.restart()
	reader := b.connect("reader").subscribe(everything)
	b.connect("other").publish("end", "end", false)
	if p := reader.receive("\xff4"); !p.Retain || p.Properties.ContentType != "raw" {
		t.Errorf("got %v", p)
	}
	reader.receive("end")
}

func TestSubscriptionOptions(t *testing.T) {
	b := startRestartable(t)
	writer := b.connect("writer")
	writer.publish("a", "stored", true)
	plain := b.connect("plain").subscribe(packets.SubOptions{Topic: "a", NoLocal: true})
	flagged := b.connect("flagged").subscribe(packets.SubOptions{Topic: "a", RetainAsPublished: true, RetainHandling: 2})
	stored := plain.receive("stored")
	plain.publish("a", "own", false)
	writer.publish("a", "live", true)
	if !stored.Retain || plain.receive("live").Retain || flagged.receive("own").Retain || !flagged.receive("live").Retain {
		t.Error("a retain flag is wrong")
	}
}

func TestWills(t *testing.T) {
	b := startRestartable(t)
	reader := b.connect("reader").subscribe(everything)
	will := func(text string, delay uint32) func(*packets.Connect) {
		return func(c *packets.Connect) {
			c.WillFlag, c.WillTopic, c.WillMessage, c.WillProperties = true, "will", []byte(text), &packets.Properties{WillDelayInterval: &delay}
		}
	}
	b.connect("a", will("left in good order", 0)).leave()
	b.connect("a", persistent, will("came back in time", 1000))
	b.connect("a", persistent, will("taken over", 0))
	b.connect("a", persistent, will("delayed", 1)).Close()
	reader.receive("taken over")
	reader.receive("delayed")
	b.connect("b", will("dropped", 0)).Close()
	reader.receive("dropped")
}

func TestAnExpiredSessionIsForgotten(t *testing.T) {
	t.Parallel()
	b := startRestartable(t)
	b.connect("reader", persistent, func(c *packets.Connect) { c.Properties.SessionExpiryInterval = new(uint32(1)) }).subscribe(everything).leave()
	b.connect("writer").publish("a", "x", false)
	b.restart()
	if !record.Poll(func() bool { return len(b.router.tables.sessions.Keys())+len(b.router.tables.queue.Keys()) == 0 }) {
		t.Error("it stays in the store")
	}
}

func TestAReaderThatHasStoppedLosesOnlyItsOwnOldest(t *testing.T) {
	b := startRestartable(t)
	one := func(c *packets.Connect) { c.Properties.ReceiveMaximum = new(uint16(1)) }
	stopped := b.connect("stopped", one).subscribe(packets.SubOptions{Topic: "big", QoS: 1})
	b.connect("away", persistent).subscribe(packets.SubOptions{Topic: "small", QoS: 1}).leave()
	writer := b.connect("writer")
	writer.publish("small", "kept", false)
	padding := strings.Repeat(" ", 1_000_000)
	writer.publish("big", "first", false)
	first := stopped.receive("first")
	for i := range 70 {
		writer.publish("big", fmt.Sprint(i, padding), false)
	}
	stopped.ack(first)
	stopped.receive(fmt.Sprint(3, padding))
	b.connect("away", persistent).receive("kept")
	if b.log.Count(`"client_id":"stopped"`) != 1 {
		t.Error(b.log.String())
	}
}

func TestAPacketPastTheLimitIsLogged(t *testing.T) {
	b := startRestartable(t)
	if _, err := b.connect("writer").Write([]byte{0x30, 0x80, 0x80, 0x80, 0x01}); err != nil || !b.log.Await("limit of 1 MiB", 1) {
		t.Error(err, b.log.String())
	}
}
