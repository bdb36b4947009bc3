//go:build unix

package e2e

import (
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

// startOwserver runs the real one, with simulated buses.
func startOwserver(t *testing.T, port int, flags ...string) *testbed.Process {
	t.Helper()
	config := filepath.Join(t.TempDir(), "owfs.conf")
	testbed.WriteFile(t, config, "")
	flags = append(flags, "-c", config, "--foreground", "--nozero", "-p", testbed.Loopback(port))
	server := testbed.Start(t, exec.Command(testbed.Need(t, "owserver"), flags...))
	testbed.AwaitPort(t, port)
	return server
}

func runOnOwserver(t *testing.T, port int, more string) (*testbed.Gateway, *testbed.Probe) {
	t.Helper()
	broker := testbed.StartMosquitto(t)
	probe := testbed.Listen(t, broker.URL(), "house/#")
	gateway := testbed.StartGateway(t, fmt.Sprintf("name: house\nmqtt: {url: %q}\ndevices:\n  bus:\n    type: onewire\n    link: tcp://%s\n%s",
		broker.URL(), testbed.Loopback(port), more))
	probe.Await("house/bus/status", "online")
	return gateway, probe
}

const everyFamily = "--tester=28,28,10,22,26,1D,29,3A,12,01"

func TestOwserversConstantChips(t *testing.T) {
	t.Parallel()
	// The server's own unit and spelling of addresses must not matter.
	for name, flags := range map[string][]string{"plain": {everyFamily}, "odd": {everyFamily, "--pingcrazy", "-F", "--format=fi.c"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			port := testbed.Port(t)
			server := startOwserver(t, port, flags...)
			_, probe := runOnOwserver(t, port, `    poll: 500ms
    chips:
      living: {address: "28:00:00:28:D7:01:00:D5", role: inside, low: 10}
      relays: {address: 29.000029D60600, alarm: true, points: {pio0: {direction: output}, pio1: {direction: output}}}
    points:
      model: {path: /01.000001FE0900/type, type: text}
      cache: {path: /settings/timeout/directory, type: int, direction: output, on_start: 42}
      pin: {path: /29.000029D60600/sensed.2, type: bool, uncached: true}
      fixed: {path: /28.000028D70000/power, type: bool, direction: output}
      typo: {path: /28.000028D70000/temprature}
ido:
  heat: {program: "usr.Twice = 2 * tm.Inside.Temp", on_change: true}
`)
			for point, want := range map[string]string{
				"living/temperature": "4.1", "living/problem": "ON", "heat/usr_twice": "8.2",
				"bus_28_000028d70000/temperature": "4", "bus_10_000010ef0200/temperature": "1.8", "bus_22_000022dd0300/temperature": "3.7",
				"bus_26_000026d90400/temperature": "4.2", "bus_26_000026d90400/vad": "4.2", "bus_26_000026d90400/vdd": "4.2", "bus_26_000026d90400/vis": "4.2",
				"bus_1d_00001de20500/counter_a": "34", "bus_1d_00001de20500/counter_b": "35",
				"relays/pio0": "ON", "relays/pio1": "OFF", "relays/pio2": "ON", "relays/pio4": "OFF", // 45
				"bus_3a_00003ac50700/pio_b": "ON", "bus_12_000012ed0800/pio_a": "OFF",
				"bus/model": "DS2401", "bus/cache": "42", "bus/pin": "ON", "bus/typo": "None", "bus/chips": "10",
			} {
				probe.Await("house/"+point, want)
			}
			probe.AwaitPart("house/living/event", `"event_type":"limit","point":"temperature","value":"4.1"`)
			// A write to these chips succeeds and changes nothing.
			for point, want := range map[string]string{"relays/pio0": "", "relays/pio1": "does not show", "bus/fixed": "read-only"} {
				if result := probe.Command("house/"+point, "ON"); result.OK != (want == "") || !strings.Contains(result.Error, want) {
					t.Errorf("%s gives %+v", point, result)
				}
			}
			if events := probe.Payloads("house/relays/event"); len(events) != 1 {
				t.Errorf("a power-on flag that never clears gave the events %q", events)
			}

			server.Kill()
			probe.Await("house/living/status", "offline")
			startOwserver(t, port, flags...)
			probe.Await("house/living/status", "online")
			probe.Await("house/bus/reconnects", "1")
		})
	}
}

func TestOwserversRandomChips(t *testing.T) {
	t.Parallel()
	port := testbed.Port(t)
	startOwserver(t, port, "--fake=28.30C745921502,29.066418000000,26,1D,12,3A")
	_, probe := runOnOwserver(t, port, "    poll: 100ms\n    chips: {living: {address: 0x2902159245c73028}}\n")
	probe.AwaitCount("house/bus_29_066418000000/pio3", 4)
	for _, payload := range probe.AwaitCount("house/living/temperature", 2) {
		if celsius, err := strconv.ParseFloat(payload, 64); payload != "None" && (err != nil || celsius < -55 || celsius > 125) {
			t.Errorf("the temperature was %q", payload)
		}
	}
	probe.Await("house/bus/chips", "6")
}

func TestScanAndSendOnOwserver(t *testing.T) {
	t.Parallel()
	port := testbed.Port(t)
	startOwserver(t, port, everyFamily)
	link := "tcp://" + testbed.Loopback(port)
	config, _, status := testbed.Run(t, "scan", "onewire", link)
	for _, want := range []string{`ds18b20_2: {address: "28.000028D70100"}  # DS18B20, 4.1 °C`, "ds2406_1:", `ds1990_1: {address: "01.000001FE0900"}`} {
		if status != 0 || !strings.Contains(config, want) {
			t.Errorf("scan ends with %d, and lacks %q:\n%s", status, want, config)
		}
	}
	if _, stderr, status := testbed.Run(t, "check", "-c", testbed.NewGateway(t, config).ConfigPath()); status != 0 {
		t.Errorf("the config from scan has mistakes: %s", stderr)
	}

	for _, step := range []struct {
		args, want string
		status     int
	}{
		{"/", "\n/10.000010EF0200\n", 0}, {"/28.000028D70100/scratchpad", "28 00 00 28 D7 01 00 D5 28\n", 0},
		{"/settings/timeout/directory 77", "", 0}, {"/settings/timeout/directory", "77\n", 0}, {"/28.000028D70100/nothing", "no such chip or file", 1},
	} {
		stdout, stderr, status := testbed.Run(t, append([]string{"send", "onewire", link}, strings.Fields(step.args)...)...)
		if status != step.status || !strings.Contains(stdout+stderr, step.want) {
			t.Errorf("send %s ends with %d: %s%s", step.args, status, stdout, stderr)
		}
	}
}

func TestACrossedLimitGoesToSyslog(t *testing.T) {
	t.Parallel()
	collector, err := net.ListenPacket("udp", testbed.Loopback(0))
	if err != nil {
		t.Fatal(err)
	}
	defer collector.Close()
	bus := testbed.StartSim(t, "onewire", "--chips", "living=28.551DDF030000")
	bus.Do("living/temperature 26.5")
	testbed.StartGateway(t, fmt.Sprintf("broker: {listen: '127.0.0.1:0'}\nlog: {syslog: 'udp://%s'}\n"+
		"devices: {bus: {type: onewire, link: %q, chips: {living: {address: 28.551DDF030000, high: 26}}}}", collector.LocalAddr(), bus.Link()))
	_ = collector.SetReadDeadline(time.Now().Add(record.Patience)) // ReadFrom reports a closed socket
	packet := make([]byte, 1024)
	for {
		n, _, err := collector.ReadFrom(packet)
		if err != nil {
			t.Fatal(err)
		}
		var priority int
		if line := string(packet[:n]); strings.HasSuffix(strings.TrimSpace(line), ": living;Temperature limit crossed: above the high limit of 26;26.5") {
			if _, err := fmt.Sscanf(line, "<%d>", &priority); err != nil || priority%8 != 4 {
				t.Errorf("%q is not a warning", line)
			}
			return
		}
	}
}

func TestAReadOnlyOwserverWithAliasesAndRarerChips(t *testing.T) {
	t.Parallel()
	port, aliases := testbed.Port(t), filepath.Join(t.TempDir(), "aliases")
	testbed.WriteFile(t, aliases, "28.000028D70000 = larder\n29.000029D60100 = valves\n")
	startOwserver(t, port, "--tester=28,29,1F,3B,42,20,01,21,41,1E,A6,2E,30,32,35,51", "--readonly", "-a", aliases)
	_, probe := runOnOwserver(t, port, `    chips:
      larder: {address: 28.000028D70000}
      valves: {address: 29.000029D60100, points: {pio1: {direction: output}}}
`)
	probe.Await("house/larder/temperature", "4")
	probe.Await("house/bus_01_000001fe0600/present", "ON")
	probe.Await("house/bus/chips", "16")
	for i, family := range map[int]int{3: 0x3B, 4: 0x42, 5: 0x20, 7: 0x21, 8: 0x41, 9: 0x1E, 10: 0xA6, 11: 0x2E, 12: 0x30, 13: 0x32, 14: 0x35, 15: 0x51} {
		device, point := fmt.Sprintf("house/bus_%02x_0000%02[1]x%02x%02x00/", family, 0xFF^family, i), "temperature"
		if family == 0x20 {
			point = "volt_a"
		}
		probe.Await(device+point, fmt.Sprint(float64(family+i)/10)) // how --tester makes its values
	}
	probe.Await("house/valves/status", "online")
	if result := probe.Command("house/valves/pio1", "ON"); !strings.Contains(result.Error, "owserver is read-only") {
		t.Errorf("a command gives %+v", result)
	}
}
