//go:build unix

package e2e

import (
	"cmp"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"iogateway/internal/testutil/testbed"
)

// aedesScript hangs up on whoever publishes to the denied topic, as MQTT 3.1.1 has it.
const aedesScript = `
import { createServer } from "node:net";
import { Aedes } from "aedes";
const broker = await Aedes.createBroker();
broker.authorizePublish = (_, packet, done) => done(packet.topic === "house/denied/event" ? new Error("denied") : null);
createServer(broker.handle).listen(%d, "127.0.0.1");`

// oldBroker is aedes, with mosquitto's tools as its other clients.
type oldBroker struct {
	t    *testing.T
	port int
}

func startAedes(t *testing.T) oldBroker {
	userCache, _ := os.UserCacheDir()
	dir := filepath.Join(cmp.Or(os.Getenv("TEST_CACHE"), filepath.Join(userCache, "iogateway")), "aedes")
	if _, err := os.Stat(filepath.Join(dir, "node_modules", "aedes")); err != nil {
		testbed.Missing(t, "aedes")
	}
	b := oldBroker{t, testbed.Port(t)}
	node := exec.Command(testbed.Need(t, "node"), "--input-type=module", "-e", fmt.Sprintf(aedesScript, b.port))
	node.Dir = dir
	testbed.Start(t, node)
	testbed.AwaitPort(t, b.port)
	return b
}

func (b oldBroker) run(tool, flags string) *testbed.Process {
	return testbed.Start(b.t, exec.Command(testbed.Need(b.t, tool), strings.Fields(fmt.Sprintf("-h 127.0.0.1 -p %d -q 1 %s", b.port, flags))...))
}

func (b oldBroker) publish(flags string) { b.run("mosquitto_pub", flags).Wait() }

// watch gives a reader of house/#, and a function that waits for one of its lines.
func (b oldBroker) watch() (*testbed.Process, func(line string)) {
	reader := b.run("mosquitto_sub", "-v -t house/#")
	return reader, func(line string) {
		b.t.Helper()
		if !reader.Stdout.Await(line, 1) {
			b.t.Fatalf("never saw %q", line)
		}
	}
}

func TestAedesGetsMQTT311(t *testing.T) {
	t.Parallel()
	b := startAedes(t)
	b.publish("-r -t house/hall/out2/set -m ON")
	huge := filepath.Join(t.TempDir(), "huge")
	testbed.WriteFile(t, huge, strings.Repeat("ON", 1<<20))
	b.publish("-r -t house/hall/huge/set -f " + huge)
	gateway, board := hallGateway(t, fmt.Sprintf("mqtt: {url: '127.0.0.1:%d', client_id: mine}", b.port))
	gateway.Start()
	gateway.AwaitLog("mqtt=3.1.1")
	reader, await := b.watch()
	await("house/hall/status online")
	b.publish("-r -t house/hall/out1/set -m TOGGLE")
	await("house/hall/out1 ON")
	await("house/hall/out1/set (null)")
	board.Do("in1 on")
	await(`"point":"in1","value":"ON"`)

	// The will tells of a crash, and no session keeps a command for the next start.
	gateway.Kill()
	await("house/status offline")
	b.publish("-t house/hall/out3/set -m ON")
	gateway.Start()
	if !reader.Stdout.Await("house/status online", 2) || !reader.Stdout.Await("house/hall/status online", 2) {
		t.Fatal("it did not come back")
	}
	b.publish("-t house/hall/out1/set -m OFF")
	reader.Stdout.Await(`{"point":"out1","ok":true}`, 2)
	if results := reader.Stdout.Count("house/hall/result"); results != 2 || reader.Stdout.Count(`{"point":"out1"`) != 2 || gateway.Stderr.Count("connected to the broker") != 1 {
		t.Errorf("there were %d results", results)
	}
}

func TestATopicForWhichAedesHangsUpSpoilsNoOther(t *testing.T) {
	t.Parallel()
	b := startAedes(t)
	hall := testbed.StartSim(t, "ganitor")
	gateway := testbed.StartGateway(t, fmt.Sprintf("name: house\nmqtt: {url: '127.0.0.1:%d'}\ndevices: {hall: {type: ganitor, link: %q}, denied: {type: ganitor, link: %q}}",
		b.port, hall.Link(), testbed.StartSim(t, "ganitor", "--stored=5").Link()))
	gateway.AwaitLog("hangs up on every message to house/denied/event")
	gateway.AwaitLog("does not take the gateway's messages")
	_, await := b.watch()
	await("house/status online")
	hall.Do("in1 on")
	await(`house/hall/event {"event_type":"input","point":"in1"`)
	if gateway.Stderr.Count("own `name`") > 0 {
		t.Error("it was taken for a twin")
	}
}

// amqtt is such a broker.
func TestABrokerThatMeetsMQTT5WithSilence(t *testing.T) {
	t.Parallel()
	broker := testbed.StartMosquitto(t)
	address, _ := serve(t, func(near net.Conn) {
		first := make([]byte, 4096)
		n, _ := near.Read(first)
		far, err := net.Dial("tcp", testbed.Loopback(broker.Port))
		if err != nil {
			return
		}
		defer far.Close()
		if !strings.Contains(string(first[:n]), "MQTT\x04") {
			_, _ = io.Copy(io.Discard, near)
			return
		}
		_, _ = far.Write(first[:n])
		go func() { _, _ = io.Copy(near, far) }()
		_, _ = io.Copy(far, near)
	})
	gateway, _ := hallGateway(t, "mqtt: {url: '"+address+"'}")
	gateway.Start()
	awaitHall(t, broker.URL())
	gateway.AwaitLog("mqtt=3.1.1")
}

func TestMQTT311OnAWebSocketWithALogin(t *testing.T) {
	g := startGuarded(t, "", "protocol websockets", "socket_domain ipv4", "allow_anonymous false", "password_file DIR/logins")
	g.connect("url: 'ws://HOST/mqtt', version: 3.1.1, client_id: mine, username: gateway, password: sesame")
	g.expectWorking()
	g.AwaitLog(" as mine (p2, c1")
}
