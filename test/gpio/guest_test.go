//go:build acceptance && linux

package gpio

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/warthog618/go-gpiocdev"

	"iogateway/internal/testutil/testbed"
)

func runInGuest(t *testing.T) {
	t.Run("finding a chip", findingAChip) // first, while there is none
	t.Run("inputs", inputs)
	t.Run("outputs", outputs)
	t.Run("reload", reload)
	t.Run("busy lines", busyLines)
	t.Run("unplugging", unplugging)
	t.Run("the local syslog", localSyslog)
}

// site is a gateway with its embedded broker, and one device, b.
type site struct {
	*testbed.Gateway
	*testbed.Probe
	chip   string
	broker string
}

func (s *site) config(points ...string) string {
	return fmt.Sprintf("name: g\nbroker: {listen: %q}\ndevices:\n  b: {type: gpio, chip: %s, poll: 200ms, command_timeout: 1m, points: {%s}}\n",
		s.broker, s.chip, strings.Join(points, ", "))
}

func start(t *testing.T, chip string, points ...string) *site {
	s := &site{chip: chip, broker: testbed.Loopback(testbed.Port(t))}
	s.Gateway = testbed.StartGateway(t, s.config(points...))
	s.Probe = testbed.Listen(t, "mqtt://"+s.broker, "g/#")
	s.Await("g/b/status", "online")
	return s
}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %#v, want %#v", what, got, want)
	}
}

func expectParts(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in %q", part, text)
		}
	}
}

func findingAChip(t *testing.T) {
	scan := func(wantStatus int, args ...string) string {
		stdout, stderr, status := testbed.Run(t, append([]string{"scan", "gpio"}, args...)...)
		expect(t, "the status after "+stderr, status, wantStatus)
		return stdout + stderr
	}
	expectParts(t, scan(1), "no /dev/gpiochip*")

	c := newChip(t, "pinctrl-test")
	newChip(t, "twin")
	newChip(t, "twin")
	must(t, os.Symlink(c.name, "/dev/gpiochip40"))
	touched := c.watch(0, 1)
	all := scan(0)
	expectParts(t, all, `chip: "pinctrl-test"`, `chip: "gpiochip2"`, "door: {line: 0, direction: input}", `line 7 is held by "onewire"`)
	expect(t, "chips", strings.Count(all, "type: gpio"), 3)
	expect(t, "lines touched by the scan", len(touched.All()), 0)
	expectParts(t, scan(0, "/dev/gpiochip40"), "gpiochip0 (pinctrl-test) has 8 lines")
	expectParts(t, scan(1, "twin"), "gpiochip1, gpiochip2 all have the label")
	expectParts(t, scan(1, "pinctrl-rp1"), "this machine has gpiochip0 (pinctrl-test), gpiochip1 (twin)")

	nobody := exec.Command(testbed.Binary(t), "scan", "gpio", "pinctrl-test")
	nobody.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
	output, _ := nobody.CombinedOutput() // it has to fail
	expectParts(t, string(output), "add the gateway's user to the group")
}

func inputs(t *testing.T) {
	c := newChip(t, "inputs")
	c.pull(1, "up")
	door := c.watch(0)
	s := start(t, "INPUTS", "door: {line: 0, bias: pull-up, invert: true}", "low: {line: 1, bias: pull-down}",
		"meter: {line: 2, count: true}", "quick: {line: 3, debounce: 50ms}", "slow: {line: 4, debounce: 10m}")
	expect(t, "the levels under bias", c.level(0)+c.level(1), "10")
	expect(t, "door and low", s.Last("g/b/door")+s.Last("g/b/low"), "OFFOFF")
	expect(t, "the holder", c.info(0).Consumer, "iogateway b/door")
	expect(t, "the kernel's debounce", c.info(3).Config.DebouncePeriod, 50*time.Millisecond)
	if !door.Await(func() bool { return len(door.All()) == 2 }) {
		t.Fatalf("the door's line was set up in these steps: %+v", door.All())
	}
	biased, watched := door.All()[0], door.All()[1]
	expect(t, "edges are watched while the bias charges the wire", biased.Info.Config.EdgeDetection != gpiocdev.LineEdgeNone, false)
	expect(t, "the bias after that", watched.Info.Config.Bias, gpiocdev.LineBiasPullUp)

	c.pull(4, "up", "down", "up")
	c.pull(3, "up")
	c.pull(0, "down")
	s.Await("g/b/door", "ON")
	s.Await("g/b/quick", "ON")

	// Pulses wait in the kernel while the process is held up. No poll could see them.
	pulse := func(times int) {
		s.Signal(syscall.SIGSTOP)
		defer s.Signal(syscall.SIGCONT)
		for range times {
			c.pull(2, "up")
			c.pull(2, "down")
		}
	}
	pulse(50)
	s.Await("g/b/meter_count", "50")
	expect(t, "the meter's states", strings.Join(s.AwaitCount("g/b/meter", 101), " "), "OFF"+strings.Repeat(" ON OFF", 50))

	pulse(600)
	s.AwaitLog("edges came too fast and were lost")
	expect(t, "the states of a line that has not settled", strings.Join(s.Payloads("g/b/slow"), " "), "OFF")
}

func outputs(t *testing.T) {
	c := newChip(t, "outputs")
	// Two lines that an earlier program left driven. gpio-sim lets a released output follow its pull.
	for line, way := range map[int]string{2: "up", 3: "down"} {
		earlier, err := gpiocdev.RequestLine(c.name, line, gpiocdev.AsOutput(0))
		must(t, err)
		must(t, earlier.Close())
		c.pull(line, way)
	}
	c.pull(4, "up")
	c.clearHistory()
	s := start(t, c.name, "plain: {line: 0, direction: output}", "activelow: {line: 1, direction: output, invert: true}",
		"kept: {line: 2, direction: output}", "keptlow: {line: 3, direction: output, invert: true}", "pulled: {line: 4, direction: output}")
	for line, want := range []struct{ point, state, history string }{
		{"plain", "OFF", "0"}, {"activelow", "OFF", "1"}, {"kept", "ON", "1"}, {"keptlow", "ON", "0"}, {"pulled", "OFF", "0"},
	} {
		expect(t, want.point, s.Last("g/b/"+want.point), want.state)
		expect(t, "all that was driven on "+want.point, c.history(line), want.history)
	}

	expect(t, "the error", s.Command("g/b/plain", "ON").Error, "")
	expect(t, "the error", s.Command("g/b/activelow", `{"state":"ON","for":"100ms"}`).Error, "")
	expect(t, "the pulse", strings.Join(s.AwaitCount("g/b/activelow", 3), " "), "OFF ON OFF")
	expect(t, "the level", c.level(0), "1")

	expect(t, "the exit status", s.Stop(), 0)
	expect(t, "all that was driven", c.history(0)+", "+c.history(1), "0 1, 1 0 1")
	expect(t, "a line is held after the stop", c.info(0).Used, false)
}

func reload(t *testing.T) {
	c := newChip(t, "reload")
	steady := []string{"a: {line: 0, direction: output}", "b: {line: 1, direction: output, invert: true}", "c: {line: 2, bias: pull-up}"}
	s := start(t, "reload", append(slices.Clone(steady), "d: {line: 3, bias: pull-down}", "e: {line: 4}")...)
	s.Command("g/b/a", "ON")
	c.clearHistory()
	touched := c.watch(0, 1, 2)

	s.Save(s.config(append(steady, "d: {line: 3, bias: pull-up}", "f: {line: 5, direction: output}")...))
	s.Await("g/b/d", "ON")
	s.Await("g/b/f", "OFF")
	s.Await("g/b/status", "online")
	expect(t, "a", s.Last("g/b/a"), "ON")
	expect(t, "the line that left is held", c.info(4).Used, false)
	expect(t, "what the others did", c.history(0)+c.history(1)+c.history(2), "")
	expect(t, "what the new line did", c.history(5), "0")
	expect(t, "requests and releases of the others", len(touched.All()), 0)
	c.pull(2, "down")
	s.Await("g/b/c", "OFF")

	s.Kill()
	if !touched.Await(func() bool { return len(touched.All()) == 3 }) {
		t.Errorf("the death of the process released %d lines of 3", len(touched.All()))
	}
}

func busyLines(t *testing.T) {
	c := newChip(t, "busy")
	other, err := gpiocdev.RequestLine(c.name, 1, gpiocdev.WithConsumer("pigpiod"))
	must(t, err)
	s := start(t, "busy", "free: {line: 0, direction: output}", "taken: {line: 1, direction: output}", "hog: {line: 7}", "far: {line: 8}")
	s.AwaitLog(`line 7 is busy: it is held by \"onewire\"`)
	s.AwaitLog("has no line 8; its lines are 0 to 7")
	expect(t, "a busy line's state", s.Last("g/b/taken"), "None")
	expectParts(t, s.Command("g/b/taken", "ON").Error, `held by "pigpiod"`)
	expect(t, "a free line's error", s.Command("g/b/free", "ON").Error, "")
	must(t, other.Close())
	s.Await("g/b/taken", "OFF")
}

func unplugging(t *testing.T) {
	c := newChip(t, "usb")
	s := start(t, "usb", "lamp: {line: 0, direction: output, on_start: on}")
	s.Await("g/b/lamp", "ON")
	c.unplug()
	s.Await("g/b/status", "offline")
	newChip(t, "takes its number")
	c.plug()
	s.Await("g/b/status", "online")
	s.Await("g/b/lamp", "ON")
	expect(t, "the level", c.level(0), "1")
}

// Only a machine of the test's own has a /dev/log to spare.
func localSyslog(t *testing.T) {
	collector := testbed.Start(t, exec.Command("/bin/syslogd", "-n", "-O", "-"))
	testbed.StartGateway(t, "name: g\nlog: {syslog: local}\n")
	want := regexp.MustCompile(`daemon\.info g iogateway \S+: gateway;starting;`)
	if !collector.Stdout.Await("gateway;starting;", 1) || !want.MatchString(collector.Stdout.String()) {
		t.Errorf("BusyBox's syslogd never got %q", want)
	}
}
