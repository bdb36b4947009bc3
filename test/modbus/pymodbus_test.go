//go:build acceptance && unix

package modbus

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

func TestMain(m *testing.M) { testbed.Main(m) }

// startPTY runs socat between a new pty and another of its addresses, and gives the pty's path.
func startPTY(t *testing.T, other string) string {
	path := filepath.Join(t.TempDir(), "port")
	testbed.Start(t, exec.Command(testbed.Need(t, "socat"), other, "pty,raw,echo=0,link="+path))
	if !record.Poll(func() bool { _, err := os.Stat(path); return err == nil }) {
		t.Fatal("socat made no pty")
	}
	return path
}

// startPymodbus gives the link to a new server.
func startPymodbus(t *testing.T, transport string) (link string) {
	python := filepath.Join(os.Getenv("TEST_CACHE"), "pymodbus", "bin", "python")
	if _, err := os.Stat(python); err != nil {
		testbed.Missing(t, "pymodbus")
	}
	port := testbed.Port(t)
	place, link := fmt.Sprint(port), "tcp://"+testbed.Loopback(port)
	if transport == "serial" {
		place = filepath.Join(t.TempDir(), "server")
		link = startPTY(t, "pty,raw,echo=0,link="+place)
	}
	if server := testbed.Start(t, exec.Command(python, "server.py", transport, place)); !server.Stdout.Await("ready", 1) {
		t.Fatal("pymodbus did not start")
	}
	return link
}

const pymodbusConfig = `name: house
mqtt: {url: %q}
devices:
  first:
    type: modbus
    link: %q
    framing: %s
    timeout: 10s
    points:
      run: {coil: 0}
      twelfth: {coil: 11}
      fault: {discrete: 3}
      address: {input: 0}
      temperature: {input: 1, type: int16, scale: 0.1}
      voltage: {input: 2, type: float32}
      balance: {input: 4, type: int32}
      count: {input: 6, type: uint64}
      pi: {input: 10, type: float64}
      absent: {input: 14, type: uint64}
      limit: {holding: 40, type: int16, scale: 0.1, direction: output, min: -10, max: 60}
      quiet: {holding: 41, bit: 2, direction: output}
      flags: {holding: 41}
      gain: {holding: 42, type: float32, word_order: low_first, direction: output}
      gain_high: {holding: 43}
  second:
    type: modbus
    link: %[2]q
    framing: %s
    address: 2
    timeout: 10s
    multiple_writes: true
    points: {address: {input: 0}, out1: {coil: 0}, out2: {coil: 1}, limit: {holding: 40, direction: output}}
`

func TestTheDriverAgainstPymodbus(t *testing.T) {
	for transport, framing := range map[string]string{"serial": "rtu", "rtu": "rtu", "tcp": "tcp"} {
		t.Run(transport, func(t *testing.T) {
			t.Parallel()
			link, broker := startPymodbus(t, transport), testbed.StartMosquitto(t)
			probe := testbed.Listen(t, broker.URL(), "house/#")
			gateway := testbed.StartGateway(t, fmt.Sprintf(pymodbusConfig, broker.URL(), link, framing))
			await := func(values string) {
				t.Helper()
				for pair := range strings.FieldsSeq(values) {
					point, want, _ := strings.Cut(pair, "=")
					probe.Await("house/"+point, want)
				}
			}
			await(`status=online first/status=online second/status=online first/run=OFF first/twelfth=ON first/fault=ON first/address=1 second/address=2
				first/temperature=-20.5 first/voltage=230.1 first/balance=-123456 first/count=1099511627781 first/pi=3.141592653589
				first/absent=None first/limit=21.5`)
			gateway.AwaitLog("for absent: exception 02, illegal data address")
			for pair := range strings.FieldsSeq("first/run=ON first/limit=-7.5 first/quiet=ON first/gain=230.1 second/out2=ON second/limit=9") {
				point, payload, _ := strings.Cut(pair, "=")
				if result := probe.Command("house/"+point, payload); !result.OK {
					t.Errorf("%s: %+v", pair, result)
				}
				await(pair)
			}
			await("first/flags=276 first/gain_high=17254 second/out1=OFF")
			gateway.Stop()

			found, progress, _ := testbed.Run(t, "scan", "modbus", link, "--addresses=1-3", "--timeout=400ms", "--framing="+framing)
			if strings.Count(found, "type: modbus") != 2 || !strings.Contains(found, "address: 2") {
				t.Errorf("scan found\n%s%s", found, progress)
			}
			if out, complaint, _ := testbed.Run(t, "send", "modbus", link, "--timeout=10s", "--framing="+framing, "read", "holding", "40", "--type=int16"); !strings.Contains(out, "holding 40: -75") {
				t.Errorf("send printed\n%s%s", out, complaint)
			}
		})
	}
}
