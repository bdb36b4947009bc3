//go:build unix

package e2e

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"iogateway/internal/testutil/testbed"
)

var newFormat = flag.String("new-format", "", "write this release's store to the folder testdata/formatN")

const formatsConfig = `name: house
mqtt: {url: %q}
devices:
  hall: {type: ganitor, link: %q, points: {in1: {count: true}, out1: {on_start: restore}}}
  shed: {type: quido, link: %q}
%s
covers: {blind: {up: shed/out1, down: shed/out2, up_time: 200ms}}
ido: {timer: {program: "usr.Limit := 5"}, idle: {program: "1"}}
`

// TestEveryReleasedFormatOpensWhole reads what leaveStore has left. Format 1 is one file, written by the first release.
func TestEveryReleasedFormatOpensWhole(t *testing.T) {
	t.Parallel()
	if *newFormat != "" {
		leaveStore(t, "testdata/format"+*newFormat)
	}
	files, _ := filepath.Glob("testdata/format*")
	if len(files) == 0 {
		t.Fatal("there are no files")
	}
	for _, file := range files {
		broker, hall, shed := testbed.StartMosquitto(t), testbed.StartSim(t, "ganitor"), testbed.StartSim(t, "quido")
		gateway := testbed.NewGateway(t, fmt.Sprintf(formatsConfig, broker.URL(), hall.Link(), shed.Link(), ""))
		if data := filepath.Join(gateway.Dir, "data"); filepath.Ext(file) == ".db" {
			copyFile(t, file, filepath.Join(data, "gateway.db"))
		} else if err := os.CopyFS(data, os.DirFS(file)); err != nil {
			t.Fatal(err)
		}
		probe := testbed.Listen(t, broker.URL(), "#")
		probe.Publish("house/gone/status", "offline")
		shed.Unplug()
		gateway.Start()

		probe.AwaitPart("house/shed/info", "Quido ETH 4/4")
		shed.Replug()
		for point, want := range map[string]string{
			"hall/in1_count": "1234", "hall/out1": "ON", "timer/usr_limit": "8", "idle/running": "OFF", "blind/position": "100", "gone/status": "",
		} {
			probe.Await("house/"+point, want)
		}
		events := probe.AwaitCount("house/hall/event", 2)
		if !strings.Contains(events[0], `"point":"in2"`) || !strings.Contains(events[0], `"seq":2,`) || !strings.Contains(events[1], `"seq":3,`) {
			t.Errorf("%s: the events are %q", file, events)
		}
	}
}

func leaveStore(t *testing.T, path string) {
	broker, hall := testbed.StartMosquitto(t), testbed.StartSim(t, "ganitor")
	probe := testbed.Listen(t, broker.URL(), "house/#")
	gone := fmt.Sprintf("  gone: {type: ganitor, link: %q}", testbed.StartSim(t, "ganitor").Link())
	gateway := testbed.StartGateway(t, fmt.Sprintf(formatsConfig, broker.URL(), hall.Link(), testbed.StartSim(t, "quido").Link(), gone))
	for _, device := range []string{"hall", "blind", "timer", "idle"} {
		probe.Await("house/"+device+"/status", "online")
	}
	for point, payload := range map[string]string{"hall/in1_count": "1234", "hall/out1": "ON", "timer/usr_limit": "8", "idle/running": "OFF", "blind/state": "OPEN"} {
		if result := probe.Command("house/"+point, payload); !result.OK {
			t.Fatal(result)
		}
	}
	probe.Await("house/blind/state", "open")
	probe.AwaitCount("house/hall/event", 1)
	broker.Kill()
	gateway.AwaitLog("no connection to the broker")
	hall.Do("in2 on")
	gateway.Stop()
	if err := os.CopyFS(path, os.DirFS(filepath.Join(gateway.Dir, "data"))); err != nil {
		t.Fatal(err)
	}
}

func copyFile(t *testing.T, from, to string) {
	content, err := os.ReadFile(from)
	if err == nil {
		err = os.MkdirAll(filepath.Dir(to), 0o755)
	}
	if err != nil {
		t.Fatal(err)
	}
	testbed.WriteFile(t, to, string(content))
}
