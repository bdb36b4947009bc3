//go:build linux

package bench

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/mqtt"
	"iogateway/internal/testutil/testbed"
)

// memoryCap is all that a Raspberry Pi Zero has.
const memoryCap = 512 << 20

func capped(cmd *exec.Cmd) *exec.Cmd {
	return exec.Command("prlimit", append([]string{fmt.Sprint("--data=", memoryCap)}, cmd.Args...)...)
}

// fill repeats piece, numbered, for as long as it fits into size, and pads the rest.
func fill(size int, head string, piece func(n int) string, tail string) string {
	text := []byte(head)
	for n := 0; len(text)+len(piece(n))+len(tail) <= size; n++ {
		text = append(text, piece(n)...)
	}
	return string(text) + tail + strings.Repeat("\n", size-len(text)-len(tail))
}

func namedBoard(n int) string {
	text := fmt.Sprintf("  board%d:\n    type: ganitor\n    link: tcp://127.0.0.1:%d\n    points:\n", n, 1+n)
	for input := 1; input <= 30; input++ {
		text += fmt.Sprintf("      in%d:\n        name: Window %[1]d on the floor that board %d looks after\n        class: window\n", input, n)
	}
	return text
}

// BenchmarkFileLimits tries the limits of files, just below and past each.
func BenchmarkFileLimits(b *testing.B) {
	const configLimit, programLimit = 8 << 20, 256 << 10
	config, program := []string{"check", "-c"}, []string{"ido", "check"}
	statement := func(n int) string { return fmt.Sprintf("a%d = %[1]d, ", n) }
	nested := func(depth int) string {
		return "prog(a = " + strings.Repeat("(", depth) + "1" + strings.Repeat(")", depth) + ")"
	}
	laughs := "x-0: &a0 [ha, ha]\n"
	for n := 1; n < 60; n++ {
		laughs += fmt.Sprintf("x-%d: &a%[1]d [*a%d, *a%[2]d]\n", n, n-1)
	}
	for _, c := range []struct {
		name          string
		command       []string
		text, refusal string
	}{
		{"config/at", config, fill(configLimit, "devices:\n", namedBoard, ""), ""},
		{"config/past", config, fill(configLimit+1, "devices:\n", namedBoard, ""), "8 MiB"},
		{"config/aliases", config, laughs, "8 MiB"},
		{"config/list", config, fill(configLimit, "x-list:\n", func(int) string { return "- 1\n" }, ""), "250000 items"},
		{"program/at", program, fill(programLimit, "prog(", statement, "1)"), ""},
		{"program/past", program, fill(programLimit+1, "prog(", statement, "1)"), "256 KiB"},
		{"nesting/below", program, nested(195), ""},
		{"nesting/past", program, nested(201), "200"},
		{"nesting/far-past", program, nested(100_000), "200"},
	} {
		b.Run(c.name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "file")
			testbed.WriteFile(b, path, c.text)
			cmd, began := capped(exec.Command(testbed.Binary(b), append(c.command, path)...)), time.Now()
			output, err := cmd.CombinedOutput()
			if (err == nil) != (c.refusal == "") || !strings.Contains(string(output), c.refusal) {
				b.Fatalf("%v: %.500s", err, output)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(milliseconds(time.Since(began)), "ms")
		})
	}
}

// BenchmarkRunningLimits tries the limits of payloads and waiting commands on one gateway.
func BenchmarkRunningLimits(b *testing.B) {
	const variableLimit = 256 << 10
	broker, board := testbed.StartMosquitto(b, "max_queued_messages 0"), testbed.StartSim(b, "ganitor")
	g := testbed.NewGateway(b, fmt.Sprintf(`name: bench
mqtt: {url: %q}
http: {listen: off}
devices: {hall: {type: ganitor, link: %q, points: {out2: {interlock: slow}, out3: {interlock: slow}}}}
interlocks: {slow: {pause: 1m}}
ido: {reader: {program: 'prog(price)', period: 50ms, variables: {price: {topic: price, json: now}}}}
`, broker.URL(), board.Link()))
	probe := testbed.Listen(b, broker.URL(), "bench/#")
	p := testbed.Start(b, capped(exec.Command(testbed.Binary(b), "run", "-c", g.ConfigPath())))
	probe.Await("bench/hall/status", "online")

	padded := func(size int, json string) string { return json[:1] + strings.Repeat(" ", size-len(json)) + json[1:] }
	if result := probe.Command("bench/hall/out1", padded(hub.MaxPayload, `{"state":"ON"}`)); !result.OK {
		b.Fatal(result)
	}
	for range 30 {
		probe.Publish("bench/hall/out1/set", padded(20<<20, `{"state":"OFF"}`)) // which the broker keeps from the gateway
	}
	for _, size := range []int{hub.MaxPayload + 1, mqtt.MaxReceived - 100} {
		if result := probe.Command("bench/hall/out1", padded(size, `{"state":"OFF"}`)); !strings.Contains(result.Error, "4 KiB") {
			b.Fatal(result)
		}
	}

	probe.Publish("price", padded(variableLimit, `{"now":7}`))
	probe.Await("bench/reader/program_result", "7")
	probe.Publish("price", padded(variableLimit+1, `{"now":8}`))
	probe.AwaitPart("bench/reader/program_state", "Undefined")
	p.AwaitLog("256 KiB")

	// The interlock's pause holds the first, and the others wait behind it.
	for range hub.MaxWaiting {
		probe.Send(mqtt.Message{Topic: "bench/hall/out2/set", Payload: []byte("ON")})
	}
	if result := probe.Command("bench/hall/out2", "ON"); !strings.Contains(result.Error, "256") {
		b.Fatal(result)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(procFigure(b, p, "status", "VmHWM")/1024, "peak-MiB")
}

// BenchmarkOutboxLimits starts with a full outbox and no broker, and adds one event.
func BenchmarkOutboxLimits(b *testing.B) {
	board := testbed.StartSim(b, "ganitor")
	g := testbed.NewGateway(b, fmt.Sprintf("mqtt: {url: %q}\nhttp: {listen: off}\ndevices: {hall: {type: ganitor, link: %q}}", testbed.Loopback(testbed.Port(b)), board.Link()))
	fillOutbox(b, g.Dir)
	p := testbed.Start(b, capped(exec.Command(testbed.Binary(b), "run", "-c", g.ConfigPath())))
	if p.AwaitLog("online device=hall"); p.Stderr.Count("dropped") > 0 {
		b.Fatal("an event was dropped at the limit")
	}
	board.Do("in1 on")
	p.AwaitLog("dropped=1 limit=1000000")
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(procFigure(b, p, "status", "VmHWM")/1024, "peak-MiB")
}
