//go:build acceptance && linux

package faults

// model says how a type of device takes part in the campaign.
type model struct {
	id, family string
	flags      []string
	// config is the entry under devices. It is given the link, the poll period, and the options of the three relays.
	config string
	device string // whose points the relays are
	prefix string // of the simulator's names for them
	relays [3]string
	input  string // if it has one
	still  string // an input that is on throughout
	// noiseless marks a wire that stands for a system call, or that is TCP from end to end.
	noiseless bool
}

// The places in model.relays.
const (
	plain = iota
	timed
	interlocked
)

// The first is the one that stores events.
var models = []model{
	{
		id: "hall", device: "hall", family: "ganitor", relays: [3]string{"out1", "out2", "out3"}, input: "in30",
		config: "{type: ganitor, link: '%s', poll: %s, points: {out1: {%s}, out2: {%s}, out3: {%s}}}",
	},
	{
		id: "shed", device: "shed", family: "quido", relays: [3]string{"out1", "out2", "out3"}, input: "in1", still: "in3",
		config: "{type: quido, link: '%s', poll: %s, points: {out1: {%s}, out2: {%s}, out3: {%s}, in1: {events: true}}}",
	},
	{
		id: "rack", device: "rack", family: "powerant", relays: [3]string{"a", "b", "c"}, input: "i", still: "k",
		config: "{type: powerant, link: '%s', poll: %s, points: {a: {%s}, b: {%s}, c: {%s}, i: {events: true}}}",
	},
	{
		id: "pumps", device: "pumps", family: "ammi", flags: []string{"--echo"}, relays: [3]string{"out1", "out2", "out3"},
		config: "{type: ammi, link: '%s', poll: %s, points: {out1: {%s}, out2: {%s}, out3: {%s}}}",
	},
	{
		id: "relays", device: "relays", family: "modbus", flags: []string{"--echo"}, relays: [3]string{"out1", "out2", "out3"}, input: "in1", still: "in3",
		config: `{type: modbus, profile: waveshare-relay-8d, framing: rtu, link: '%s', poll: %s, points: {
      out1: {%s}, out2: {%s}, out3: {%s}, in1: {events: true}}}`,
	},
	{
		id: "bus", device: "valves", family: "onewire", flags: []string{"--chips=chip=29.066418000000,28.551DDF030000"}, prefix: "chip/",
		relays: [3]string{"pio0", "pio1", "pio2"}, noiseless: true,
		config: `{type: onewire, link: '%s', poll: %s, timeout: 1s, chips: {valves: {address: 29.066418000000, points: {
      pio0: {direction: output, %s}, pio1: {direction: output, %s}, pio2: {direction: output, %s},
      pio3: &idle {direction: output}, pio4: *idle, pio5: *idle, pio6: *idle, pio7: *idle}}}}`,
	},
	{
		id: "pi", device: "pi", family: "gpio", relays: [3]string{"out1", "out2", "led"}, input: "in1", noiseless: true,
		config: `{type: gpio, chip: '%s', poll: %s, points: {out1: {line: 27, direction: output, %s}, out2: {line: 26, direction: output, %s},
      led: {line: 16, direction: output, %s}, in1: {line: 17, direction: input, events: true}}}`,
	},
}
