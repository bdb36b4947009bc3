//go:build unix

package e2e

import (
	"fmt"
	"io"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

// guarded is a mosquitto with an open listener for the test, and a second one for the gateway.
type guarded struct {
	*testbed.Mosquitto
	address, dir string // of the second listener, and of its files
	probe        *testbed.Probe
	t            *testing.T
}

// startGuarded takes the second listener's lines, in which DIR is the folder with the certificates and logins.
func startGuarded(t *testing.T, acl string, lines ...string) *guarded {
	t.Helper()
	t.Parallel()
	port := testbed.Port(t)
	g := &guarded{address: testbed.Loopback(port), dir: t.TempDir(), t: t}
	writeCertificates(t, g.dir)
	testbed.WriteFile(t, filepath.Join(g.dir, "acl"), acl)
	if out, err := exec.Command(testbed.Need(t, "mosquitto_passwd"), "-b", "-c", filepath.Join(g.dir, "logins"), "gateway", "sesame").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	second := strings.ReplaceAll(strings.Join(lines, "\n"), "DIR", g.dir)
	g.Mosquitto = testbed.StartMosquitto(t, "allow_anonymous true", fmt.Sprintf("listener %d 127.0.0.1", port), second)
	g.probe = testbed.Listen(t, g.URL(), "house/#")
	return g
}

// connect starts a gateway with keys under mqtt, in which HOST is the second listener.
func (g *guarded) connect(keys string) *testbed.Gateway {
	keys = strings.NewReplacer("HOST", g.address, "DIR", g.dir).Replace(keys)
	return testbed.StartGateway(g.t, fmt.Sprintf("name: house\nmqtt: {%s}\ndevices: {hall: {type: ganitor, link: %q}}", keys, testbed.StartSim(g.t, "ganitor").Link()))
}

func (g *guarded) expectWorking() {
	g.t.Helper()
	g.probe.Await("house/status", "online")
	g.probe.Await("house/hall/status", "online")
	if result := g.probe.Command("house/hall/out1", "ON"); !result.OK {
		g.t.Error(result)
	}
}

// expectRefused lets a gateway try several times, and requires one line with the cure.
func (g *guarded) expectRefused(keys, cure string) {
	g.t.Helper()
	address, attempts := relay(g.t, g.address)
	gateway := g.connect(strings.ReplaceAll(keys, "HOST", address))
	expectOneComplaint(g.t, gateway, attempts, cure)
}

func expectOneComplaint(t *testing.T, gateway *testbed.Gateway, attempts *atomic.Int64, cure string) {
	t.Helper()
	gateway.AwaitLog(cure)
	if !record.Poll(func() bool { return attempts.Load() >= 5 }) {
		t.Fatal("it does not try again")
	}
	// With no back-off, there would have been hundreds by the time that it has stopped.
	if gateway.Stop(); gateway.Stderr.Count(cure) != 1 || attempts.Load() > 12 {
		t.Errorf("%q was logged %d times in %d attempts", cure, gateway.Stderr.Count(cure), attempts.Load())
	}
}

// serve counts the connections that it hands to handle.
func serve(t *testing.T, handle func(net.Conn)) (address string, attempts *atomic.Int64) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	attempts = new(atomic.Int64)
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			attempts.Add(1)
			go func() {
				defer conn.Close()
				handle(conn)
			}()
		}
	}()
	return listener.Addr().String(), attempts
}

func relay(t *testing.T, to string) (address string, attempts *atomic.Int64) {
	return serve(t, func(near net.Conn) {
		far, err := net.Dial("tcp", to)
		if err != nil {
			return
		}
		go func() {
			defer far.Close()
			_, _ = io.Copy(far, near)
		}()
		_, _ = io.Copy(near, far)
	})
}

var withTLS = []string{"allow_anonymous true", "cafile DIR/ca.pem", "certfile DIR/broker.pem", "keyfile DIR/broker.key"}

func TestBrokerWithAPassword(t *testing.T) {
	g := startGuarded(t, "", "allow_anonymous false", "password_file DIR/logins")
	g.expectRefused("url: 'mqtt://HOST', username: gateway, password: wrong", "check mqtt.username and mqtt.password")
	g.connect("url: 'mqtt://HOST', username: gateway, password: sesame")
	g.expectWorking()
}

func TestBrokerWithAPrivateCA(t *testing.T) {
	g := startGuarded(t, "", withTLS...)
	g.expectRefused("url: 'mqtts://HOST'", "put that CA's certificate in mqtt.tls.ca_file")
	g.expectRefused("url: 'mqtt://HOST'", "must start with mqtts://")
	g.connect("url: 'mqtts://HOST', tls: {ca_file: DIR/ca.pem}")
	g.expectWorking()
}

func TestBrokerThatWantsAClientCertificate(t *testing.T) {
	g := startGuarded(t, "", append([]string{"require_certificate true"}, withTLS...)...)
	g.expectRefused("url: 'mqtts://HOST', tls: {ca_file: DIR/ca.pem}", "client certificate")
	g.connect("url: 'mqtts://HOST', tls: {ca_file: DIR/ca.pem, cert_file: DIR/gateway.pem, key_file: DIR/gateway.key}")
	g.expectWorking()
}

func TestBrokerOnAWebSocket(t *testing.T) {
	g := startGuarded(t, "", "protocol websockets", "socket_domain ipv4", "allow_anonymous true")
	g.connect("url: 'ws://HOST/mqtt'")
	g.expectWorking()
}

func TestBrokerWhoseACLDeniesOurTopics(t *testing.T) {
	g := startGuarded(t, "topic read #\ntopic write house/status\n", "allow_anonymous true", "acl_file DIR/acl")
	gateway := g.connect("url: 'mqtt://HOST'")
	gateway.AwaitLog("ACL")
	gateway.AwaitLog("online device=hall")
	g.probe.Await("house/status", "online")

	// Mending it needs no restart of the gateway.
	testbed.WriteFile(t, filepath.Join(g.dir, "acl"), "topic readwrite #\n")
	g.Reload()
	g.probe.AwaitPart("house/info", "house")
	g.expectWorking()
	if lines, connections := gateway.Stderr.Count("ACL"), g.Stderr.Count(" as iogateway-house "); lines != 1 || connections != 1 {
		t.Errorf("it was logged %d times, in %d connections", lines, connections)
	}
}

func TestBrokerThatRefusesEveryVersion(t *testing.T) {
	t.Parallel()
	// The answer that MQTT 3.1.1 prescribes for an unknown protocol level.
	address, attempts := serve(t, func(conn net.Conn) {
		if _, err := conn.Read(make([]byte, 1024)); err == nil {
			_, _ = conn.Write([]byte{0x20, 0x02, 0x00, 0x01})
		}
	})
	expectOneComplaint(t, testbed.StartGateway(t, "mqtt: {url: '"+address+"'}"), attempts, "refused the protocol version")
}

func TestASecondGatewayWithTheSameName(t *testing.T) {
	g := startGuarded(t, "", "allow_anonymous true")
	first := g.connect("url: 'mqtt://HOST'")
	g.expectWorking()
	second := g.connect("url: 'mqtt://HOST'")
	const cure = "give each its own `name`"
	if !record.Poll(func() bool { return first.Stderr.Count(cure)+second.Stderr.Count(cure) > 0 }) {
		t.Fatal("neither names the cure")
	}
	if connections := g.Stderr.Count(" as iogateway-house "); connections > 10 {
		t.Errorf("they connected %d times", connections)
	}
}

func TestAHugePayloadDoesNoHarm(t *testing.T) {
	g := startGuarded(t, "", "allow_anonymous true")
	gateway := g.connect("url: 'mqtt://HOST'")
	g.expectWorking()
	huge := exec.Command(testbed.Need(t, "mosquitto_pub"), "-h", "127.0.0.1", "-p", fmt.Sprint(g.Port), "-q", "1", "-t", "house/hall/out2/set", "-s")
	huge.Stdin = strings.NewReader(strings.Repeat("ON", 1<<20))
	if status := testbed.Start(t, huge).Wait(); status != 0 {
		t.Fatalf("mosquitto_pub ended with %d", status)
	}
	// An answer to the huge one would come first.
	if result := g.probe.Command("house/hall/out3", "ON"); result.Point != "out3" || gateway.Stderr.Count("connected to the broker") != 1 {
		t.Errorf("got %+v", result)
	}
}

func TestADeniedEventTopicHoldsUpOnlyItsOwnDevice(t *testing.T) {
	g := startGuarded(t, "topic readwrite #\ntopic deny house/shed/event\n", "allow_anonymous true", "acl_file DIR/acl")
	hall, shed := testbed.StartSim(t, "ganitor"), testbed.StartSim(t, "ganitor", "--stored=600")
	gateway := testbed.StartGateway(t, fmt.Sprintf("name: house\nmqtt: {url: %q}\ndevices: {hall: {type: ganitor, link: %q}, shed: {type: ganitor, link: %q}}",
		g.address, hall.Link(), shed.Link()))
	gateway.AwaitLog("denies publishing to house/shed/event")
	g.probe.Await("house/hall/status", "online")
	g.probe.Await("house/shed/status", "online")
	hall.Do("in1 on", "in1 off")
	g.probe.AwaitCount("house/hall/event", 2)

	testbed.WriteFile(t, filepath.Join(g.dir, "acl"), "topic readwrite #\n")
	g.Reload()
	for i, event := range g.probe.AwaitCount("house/shed/event", 600) {
		if !strings.Contains(event, fmt.Sprintf(`"seq":%d,`, i+1)) {
			t.Fatalf("event %d is %s", i+1, event)
		}
	}
	if events := g.probe.Payloads("house/hall/event"); len(events) != 2 {
		t.Errorf("got %q", events)
	}
}

// Behind a proxy such as Docker's, a quick restart shows only as a connection that ends.
func TestQuickRestartsAreNotTakenForATwin(t *testing.T) {
	t.Parallel()
	broker := testbed.StartMosquitto(t)
	path, probe := newBrokerPath(t, broker.Port), testbed.Listen(t, broker.URL(), "iogateway/info")
	gateway := testbed.StartGateway(t, "mqtt: {url: '"+path.address+"'}")
	for connections := 1; connections <= 5; connections++ {
		probe.AwaitCount("iogateway/info", connections)
		path.cut()
	}
	if gateway.Stop(); gateway.Stderr.Count("own `name`") > 0 {
		t.Error("it blames a twin")
	}
}

func TestBrokerThatAllowsOnlyQoS0(t *testing.T) {
	g := startGuarded(t, "", "allow_anonymous true", "max_qos 0")
	g.expectRefused("url: 'mqtt://HOST'", "remove max_qos 0")
}

func TestBrokerWhoseCertificateHasOnlyACommonName(t *testing.T) {
	g := startGuarded(t, "", "allow_anonymous true", "cafile DIR/ca.pem", "certfile DIR/localhost.pem", "keyfile DIR/localhost.key")
	_, port, _ := net.SplitHostPort(g.address)
	g.connect("url: 'mqtts://localhost:" + port + "', tls: {ca_file: DIR/ca.pem}").AwaitLog("subjectAltName=DNS:localhost")
}
