//go:build unix

package e2e

import (
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"iogateway/internal/mqtt"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

// brokerPath is a TCP path that can be cut, or made to hold up what the broker sends.
type brokerPath struct {
	address string
	stalled sync.RWMutex
	conns   record.List[net.Conn]
}

func newBrokerPath(t *testing.T, port int) *brokerPath {
	p := &brokerPath{}
	p.address, _ = serve(t, func(near net.Conn) {
		far, err := net.Dial("tcp", testbed.Loopback(port))
		if err != nil {
			return
		}
		p.conns.Add(near)
		go func() {
			defer far.Close()
			_, _ = io.Copy(far, near)
		}()
		for buffer := make([]byte, 4096); err == nil; {
			var n int
			n, err = far.Read(buffer)
			p.stalled.RLock()
			_, _ = near.Write(buffer[:n])
			p.stalled.RUnlock()
		}
	})
	return p
}

func (p *brokerPath) cut() {
	for _, conn := range p.conns.All() {
		conn.Close()
	}
}

// hallGateway has a Ganitor, hall, and keys at the top of its config.
func hallGateway(t *testing.T, keys string) (*testbed.Gateway, *testbed.Sim) {
	board := testbed.StartSim(t, "ganitor")
	return testbed.NewGateway(t, fmt.Sprintf("name: house\n%s\ndevices: {hall: {type: ganitor, link: %q}}", keys, board.Link())), board
}

func awaitHall(t *testing.T, brokerURL string) *testbed.Probe {
	t.Helper()
	probe := testbed.Listen(t, brokerURL, "house/#")
	probe.Await("house/status", "online")
	probe.Await("house/hall/status", "online")
	return probe
}

func sendRetained(probe *testbed.Probe, topic, payload string) {
	probe.Send(mqtt.Message{Topic: topic, Payload: []byte(payload), Retain: true})
}

// bridgedBrokers is a local mosquitto with a bridge to a remote one. reconnect returns when the bridge has passed on what is retained.
func bridgedBrokers(t *testing.T, direction string) (local, remote *testbed.Mosquitto, reconnect func()) {
	remote = testbed.StartMosquitto(t)
	path := newBrokerPath(t, remote.Port)
	local = testbed.StartMosquitto(t, "connection up", "address "+path.address, "restart_timeout 1", "topic house/# "+direction+" 1", "topic mark in 1")
	sendRetained(testbed.Listen(t, remote.URL(), "mark"), "mark", "bridged")
	marks := testbed.Listen(t, local.URL(), "mark")
	marks.Await("mark", "bridged")
	return local, remote, func() {
		before := len(marks.Payloads("mark"))
		path.cut()
		marks.AwaitCount("mark", before+1)
	}
}

func TestARetainedCommandRunsOnceThoughABridgeReconnects(t *testing.T) {
	t.Parallel()
	for _, version := range []string{"5", "3.1.1"} {
		t.Run(version, func(t *testing.T) {
			t.Parallel()
			local, remote, reconnect := bridgedBrokers(t, "both")
			far, near := testbed.Listen(t, remote.URL(), "house/#"), testbed.Listen(t, local.URL(), "house/#")
			sendRetained(far, "house/hall/out2/set", "ON")
			sendRetained(near, "house/lamp/power/set", "another's")
			near.Await("house/hall/out2/set", "ON")
			gateway, _ := hallGateway(t, fmt.Sprintf("mqtt: {url: %q, version: %s}", local.URL(), version))
			gateway.Start()
			far.Await("house/hall/status", "online")

			sendRetained(far, "house/hall/out1/set", "ON")
			far.Await("house/hall/out1", "ON")
			far.Await("house/hall/out1/set", "")
			far.Await("house/hall/out2/set", "")
			near.Command("house/hall/out1", "OFF")
			reconnect()
			near.Command("house/hall/out3", "ON")
			if results := near.Payloads("house/hall/result"); len(results) != 3 || near.Last("house/hall/out1") != "OFF" || near.Last("house/hall/out2") != "OFF" {
				t.Errorf("an old command ran: %q", results)
			}
			if testbed.Retained(t, local.URL(), "house/#")["house/lamp/power/set"] == "" {
				t.Error("a command for another's device was cleared")
			}
		})
	}
}

func TestRetainedCommandsAreRefusedBehindAOneWayBridge(t *testing.T) {
	t.Parallel()
	local, remote, reconnect := bridgedBrokers(t, "in")
	gateway, _ := hallGateway(t, fmt.Sprintf("mqtt: {url: %q, retained_commands: refuse}", local.URL()))
	gateway.Start()
	near, far := awaitHall(t, local.URL()), testbed.Listen(t, remote.URL(), "house/#")
	sendRetained(far, "house/hall/out1/set", "ON")
	near.AwaitPart("house/hall/result", "retained_commands is refuse")
	reconnect()
	far.Publish("house/hall/out2/set", "ON")
	near.Await("house/hall/out2", "ON")
	if got := near.Payloads("house/hall/out1"); len(got) != 1 || got[0] != "OFF" {
		t.Errorf("out1 went %q", got)
	}
}

func TestACommandWithNoPointIsAnswered(t *testing.T) {
	t.Parallel()
	h := startHouse(t, "")
	h.probe.Publish("house/hall/set", `{"state":"ON","id":"a"}`)
	if result := h.probe.AwaitPart("house/hall/result", "house/hall/out1/set"); !strings.Contains(result, `"ok":false`) || !strings.Contains(result, `"id":"a"`) {
		t.Error(result)
	}
}

// Each stall lasts for a set time, which is the fault itself. They run side by side.
func TestACommandThatAStallHoldsUpIsRefused(t *testing.T) {
	t.Parallel()
	type stall struct {
		name, version, what string
		lasts               time.Duration
		runs                bool
	}
	var all sync.WaitGroup
	defer all.Wait()
	for _, s := range []stall{
		{"a short stall of the path", "5", "path", 2 * time.Second, true},
		{"the path", "5", "path", 11 * time.Second, false},
		{"the path with 3.1.1", "3.1.1", "path", 11 * time.Second, false},
		{"the gateway", "5", "gateway", 11 * time.Second, false},
		{"the gateway with its embedded broker", "5", "embedded", 11 * time.Second, false},
		{"a path that the broker gives up", "5", "path and broker", 11 * time.Second, false},
	} {
		all.Go(func() {
			t.Run(s.name, func(t *testing.T) {
				port := testbed.Port(t)
				keys := fmt.Sprintf("broker: {listen: %d}", port)
				var path *brokerPath
				if s.what != "embedded" {
					port = testbed.StartMosquitto(t).Port
					path = newBrokerPath(t, port)
					keys = fmt.Sprintf("mqtt: {url: %q, version: %s}", path.address, s.version)
				}
				gateway, _ := hallGateway(t, keys)
				gateway.Start()
				url := "mqtt://" + testbed.Loopback(port)
				probe := awaitHall(t, url)
				sender := dialRaw(t, port, "sender")

				resume := func() { gateway.Signal(syscall.SIGCONT) }
				if strings.HasPrefix(s.what, "path") {
					path.stalled.Lock()
					resume = path.stalled.Unlock
				} else {
					gateway.Signal(syscall.SIGSTOP)
					if _, err := syscall.Wait4(gateway.PID(), nil, syscall.WUNTRACED, nil); err != nil {
						t.Fatal(err)
					}
				}
				// More than mosquitto has in flight to one client.
				const commands = 30
				for range commands {
					sender.publish("house/hall/out1/set", "ON")
				}
				<-time.After(s.lasts)
				if s.what == "path and broker" {
					dialRaw(t, port, "iogateway-house").Close()
				}
				resume()

				for _, result := range probe.AwaitCount("house/hall/result", commands) {
					// A freeze in the middle of a poll also takes the board offline for a moment.
					refused := strings.Contains(result, "too old") || strings.Contains(result, "is offline")
					if strings.Contains(result, `"ok":true`) != s.runs || refused == s.runs {
						t.Fatal(result)
					}
				}
				if !record.Poll(func() bool { return probe.Command("house/hall/out2", "ON").OK }) {
					t.Error("new commands do not run")
				}
				if moved := probe.Last("house/hall/out1") == "ON"; moved != s.runs {
					t.Errorf("out1 is %s", probe.Last("house/hall/out1"))
				}
			})
		})
	}
}

// rawClient never pings or times out, so a stall does not end it.
type rawClient struct {
	net.Conn
	t *testing.T
}

func dialRaw(t *testing.T, port int, id string) rawClient {
	conn, err := net.Dial("tcp", testbed.Loopback(port))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	c := rawClient{conn, t}
	c.send(0x10, "\x00\x04MQTT\x04\x02\x00\x00\x00"+string(byte(len(id)))+id)
	if _, err := io.ReadFull(conn, make([]byte, 4)); err != nil {
		t.Fatal(err)
	}
	return c
}

func (c rawClient) publish(topic, payload string) {
	c.send(0x32, "\x00"+string(byte(len(topic)))+topic+"\x00\x01"+payload)
}

func (c rawClient) send(kind byte, body string) {
	if _, err := c.Write(append([]byte{kind, byte(len(body))}, body...)); err != nil {
		c.t.Fatal(err)
	}
}
