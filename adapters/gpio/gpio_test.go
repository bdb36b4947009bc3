package gpio

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"iogateway/adapters/gpio/internal/chip"
	"iogateway/adapters/gpio/internal/simulator"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/rig"
)

func TestConfigMistakes(t *testing.T) {
	for yaml, want := range map[string]string{
		"devices: {b: {type: gpio}}":                                "devices.b.chip: missing",
		"devices: {b: {type: gpio, link: gpiochip0}}":               "devices.b.link: is called `chip`",
		"devices: {b: {type: gpio, chip: 'udp://host:1'}}":          "is not a chip",
		withPoints("a: {direction: input}"):                         "points.a.line: missing",
		withPoints("a: {line: P11}"):                                "the GPIO number, not the pin",
		withPoints("a: {line: -1}"):                                 "the line's number",
		withPoints("a: {line: 1}", "b: {line: 01}"):                 ":7: devices.board.points.b.line: 1 belongs to board/a already",
		withPoints("a: {line: 1, direction: out}"):                  "write one of input, output",
		withPoints("a: {line: 1, bias: up}"):                        "write one of pull-up, pull-down, disabled, as-is",
		withPoints("a: {line: 1, debounce: 5}"):                     "needs a unit",
		withPoints("a: {line: 1, debounce: 2h}"):                    "write 1h or less",
		withPoints("a: {line: 1, pulse: 1s}"):                       "applies only to a relay",
		withPoints("a: {line: 1, direction: output, bias: no}"):     "applies only to an input",
		withPoints("a: {line: 1, direction: output, debounce: 1s}"): "applies only to a binary input",
		withPoints("a: {line: 1, direction: output, invert: low}"):  "neither true nor false",
		withPoints("status: {line: 1}"):                             "is reserved",
		"devices:\n  a: {type: gpio, chip: 0, points: {x: {line: 1}}}\n  b: {type: gpio, chip: /dev/gpiochip0, points: {x: {line: 1}}}": "belongs to a/x",
	} {
		if got := rig.Mistakes(yaml, Type()); !strings.Contains(got, want) || strings.Contains(got, "\n") {
			t.Errorf("%s\ngave %q, want one mistake with %q", yaml, got, want)
		}
	}
}

func TestScanPrintsConfigAndMovesNothing(t *testing.T) {
	board := simulator.New(simulator.Options{})
	moves := record.MovesOf(board)
	server, err := sim.ListenTCP("127.0.0.1:0", board)
	if err != nil {
		t.Fatal(err)
	}
	defer server.Unplug()
	var stdout, stderr strings.Builder
	cmd := scanCommand()
	cmd.SetArgs([]string{server.Link()})
	cmd.SetOut(&stdout)
	cmd.SetErr(&stderr)
	if err := cmd.ExecuteContext(t.Context()); err != nil {
		t.Fatal(err)
	}

	enabled := regexp.MustCompile(`(?m)^( +)# (\w)`).ReplaceAllString(stdout.String(), "$1$2")
	for _, yaml := range []string{stdout.String(), enabled} {
		if mistakes := rig.Mistakes(yaml, Type()); mistakes != "" {
			t.Errorf("%s\nin\n%s", mistakes, yaml)
		}
	}
	for _, want := range []string{"\n      in1: {line: 17, direction: input}", "\n      line0: {line: 0,", `line 4 is held by "onewire@4"`} {
		if !strings.Contains(enabled, want) {
			t.Errorf("%q is not in\n%s", want, enabled)
		}
	}
	if !strings.Contains(stderr.String(), "28 lines, 27 of them free") || moves.String() != "" {
		t.Errorf("it said %q and moved %q", stderr.String(), moves)
	}
}

func TestScanPrefersALabelThatFindsTheChipAgain(t *testing.T) {
	got := lastingNames([]chip.Info{
		{Name: "gpiochip0", Label: "pinctrl-rp1"}, {Name: "gpiochip1", Label: "mcp23017"},
		{Name: "gpiochip2", Label: "mcp23017"}, {Name: "gpiochip3", Label: "7"},
	})
	if want := []string{"pinctrl-rp1", "gpiochip1", "gpiochip2", "gpiochip3"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestLineNamesBecomeIDs(t *testing.T) {
	for name, want := range map[string]string{"GPIO17": "gpio17", "Relay 1": "relay_1", "-": "", "STATUS": "", "line3": "", "a: b": "", "": ""} {
		if got := pointID(name); got != want {
			t.Errorf("%q became %q, want %q", name, got, want)
		}
	}
}
