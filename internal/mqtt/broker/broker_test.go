package broker

import (
	"io"
	"net"
	"net/url"
	"testing"

	"github.com/eclipse/paho.golang/packets"

	"iogateway/internal/mqtt"
	v5 "iogateway/internal/mqtt/v5"
)

func start(t *testing.T, settings Settings) (*Broker, func(username, password string) (mqtt.Conn, error)) {
	settings.Listen = "127.0.0.1:0"
	b, err := Start(Options{Settings: settings, Store: openStore(t, t.TempDir())})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Close)
	return b, func(username, password string) (mqtt.Conn, error) {
		server := mqtt.Server{URL: &url.URL{Scheme: "mqtt", Host: b.Address()}, Username: username, Password: password}
		conn, err := v5.Dial(t.Context(), mqtt.Options{Server: server, ClientID: "test", OnMessage: func(mqtt.Message) {}})
		if err == nil {
			t.Cleanup(conn.Close)
		}
		return conn, err
	}
}

func TestLogin(t *testing.T) {
	_, dial := start(t, Settings{Username: "me", Password: "secret"})
	for login, want := range map[[2]string]bool{{"me", "secret"}: true, {"me", "wrong"}: false, {"you", "secret"}: false, {"", ""}: false, {"me", ""}: false} {
		if _, err := dial(login[0], login[1]); (err == nil) != want {
			t.Errorf("%q: %v", login, err)
		}
	}
}

func TestRetainedMessagesNeverExpire(t *testing.T) {
	b, dial := start(t, Settings{})
	conn, err := dial("", "")
	if err != nil {
		t.Fatal(err)
	}
	taken := make(chan error)
	conn.Publish(mqtt.Message{Topic: "a", Payload: []byte("ON"), QoS: 1, Retain: true}, func(refusal error) { taken <- refusal })
	conn.Flush()
	if err := <-taken; err != nil {
		t.Fatal(err)
	}
	if kept, ok := b.server.Topics.Retained.Get("a"); !ok || kept.Expiry != 0 || b.server.Options.Capabilities.MaximumMessageExpiryInterval != 0 {
		t.Errorf("kept %v until %d", ok, kept.Expiry)
	}
}

func TestAClientsPacketIDsDoNotClashWithTheBrokers(t *testing.T) {
	b, _ := start(t, Settings{})
	conn, err := net.Dial("tcp", b.Address())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	// The client never acknowledges the retained message, whose id thus stays in use.
	ask := func(request io.WriterTo, answers ...byte) (last *packets.ControlPacket) {
		t.Helper()
		_, err := request.WriteTo(conn)
		if err != nil {
			t.Fatal(err)
		}
		for _, want := range answers {
			if last, err = packets.ReadPacket(conn); err != nil || last.Type != want {
				t.Fatalf("got %v, %v", last, err)
			}
		}
		return last
	}
	subscribe := func(id uint16, topic string) *packets.Subscribe {
		return &packets.Subscribe{PacketID: id, Properties: &packets.Properties{}, Subscriptions: []packets.SubOptions{{Topic: topic, QoS: 1}}}
	}
	ask(&packets.Connect{ProtocolName: "MQTT", ProtocolVersion: 5, ClientID: "raw", CleanStart: true, KeepAlive: 60, Properties: &packets.Properties{}}, packets.CONNACK)
	ask(&packets.Publish{PacketID: 7, Topic: "a", Payload: []byte("x"), QoS: 1, Retain: true, Properties: &packets.Properties{}}, packets.PUBACK)
	inUse := ask(subscribe(8, "a"), packets.SUBACK, packets.PUBLISH).PacketID()
	if ack := ask(subscribe(inUse, "b"), packets.SUBACK).Content.(*packets.Suback); ack.PacketID != inUse || ack.Reasons[0] != packets.SubackGrantedQoS1 {
		t.Errorf("got %+v", ack)
	}
}
