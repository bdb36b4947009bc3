//go:build unix

package e2e

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"iogateway/internal/testutil/testbed"
)

// gpioBox is a simulated chip that is wired like an iDo box, with one program, p. A closed contact pulls its line low.
type gpioBox struct {
	chip    *testbed.Sim
	gateway *testbed.Gateway
	probe   *testbed.Probe
}

const gpioBoxConfig = `name: box
mqtt: {url: %q}
devices:
  board:
    type: gpio
    chip: %s
    points:
      in1: {line: 17, bias: pull-up, invert: true}
      in2: {line: 22, bias: pull-up, invert: true}
      in3: {line: 23, bias: pull-up, invert: true}
      in4: {line: 24, bias: pull-up, invert: true}
      dip1: {line: 5, bias: pull-up, invert: true}
      dip2: {line: 6, bias: pull-up, invert: true}
      out1: {line: 27, direction: output}
      out2: {line: 26, direction: output}
      led: {line: 16, direction: output}
ido:
  p: {io: board, period: 10ms, program: %q}
%s
`

func newGPIOBox(t *testing.T, program, more string, simFlags ...string) *gpioBox {
	t.Helper()
	broker, chip := testbed.StartMosquitto(t), testbed.StartSim(t, "gpio", simFlags...)
	return &gpioBox{
		chip:    chip,
		gateway: testbed.NewGateway(t, fmt.Sprintf(gpioBoxConfig, broker.URL(), chip.Link(), program, more)),
		probe:   testbed.Listen(t, broker.URL(), "box/#"),
	}
}

func (b *gpioBox) start() {
	b.gateway.Start()
	b.probe.Await("box/status", "online")
	b.probe.Await("box/board/status", "online")
	b.probe.Await("box/p/status", "online")
}

// awaitCycles needs `usr.Cycles = cycle` in the program.
func (b *gpioBox) awaitCycles(more int) {
	b.probe.AwaitCount("box/p/usr_cycles", len(b.probe.Payloads("box/p/usr_cycles"))+more)
}

func TestGPIOGivesAProgramTheContactsAndRelaysOfTheBox(t *testing.T) {
	t.Parallel()
	b := newGPIOBox(t, "prog(out.1 = in.1, out.2 = dip.2, in.1 | in.2 << 1 | in.3 << 2 | in.4 << 3 | dip.1 << 4 | dip.2 << 5)", "")
	b.start()
	for bit, contact := range []string{"in1", "in2", "in3", "in4", "dip1", "dip2"} {
		b.probe.Await("box/p/program_result", "0")
		b.chip.Do(contact + " low")
		b.probe.Await("box/p/program_result", strconv.Itoa(1<<bit))
		b.chip.Do(contact + " open")
	}
	if !b.chip.Moves.Reach("+out1 -out1 +out2 -out2") {
		t.Errorf("the lines did %q", b.chip.Moves)
	}
}

func TestGPIOLEDBlinksOnlyWhileTheProgramRuns(t *testing.T) {
	t.Parallel()
	b := newGPIOBox(t, "prog(usr.Mode := 1, usr.Cycles = cycle, LED = usr.Mode)", "")
	b.start()
	b.probe.Await("box/board/led", "ON")
	b.probe.Command("box/p/usr_mode", "0")
	b.probe.Await("box/board/led", "OFF")
	b.awaitCycles(60) // longer than a blink
	if got := b.chip.Moves.String(); got != "+led -led" {
		t.Errorf("a steady LED did %q", got)
	}

	b.probe.Command("box/p/usr_mode", "2")
	if !b.chip.Moves.Await(func() bool { return strings.Count(b.chip.Moves.String(), "+led") >= 3 }) {
		t.Fatalf("a blinking LED did %q", b.chip.Moves)
	}
	b.probe.Command("box/p/running", "OFF")
	b.probe.Await("box/board/led", "OFF")
	b.gateway.Stop()
	if got := b.chip.Get("led"); got != "OFF" {
		t.Errorf("the LED of a stopped program is %s", got)
	}
}

func TestGPIOAfterAKillShowsWhatTheKernelLeft(t *testing.T) {
	t.Parallel()
	for flag, want := range map[string]struct{ moves, state string }{
		"--strict=false": {"+out1", "ON"},
		"--strict":       {"+out1 -out1", "OFF"},
	} {
		b := newGPIOBox(t, "0", "", flag)
		b.start()
		b.probe.Command("box/board/out1", "ON")
		b.gateway.Kill()
		b.probe.Await("box/status", "offline")
		shown := len(b.probe.Payloads("box/board/out1"))
		b.start()
		b.probe.AwaitCount("box/board/out1", shown+1)
		b.probe.Await("box/board/out1", want.state)
		if got := b.chip.Moves.String(); got != want.moves {
			t.Errorf("with %s the line did %q, want %q", flag, got, want.moves)
		}
	}
}
