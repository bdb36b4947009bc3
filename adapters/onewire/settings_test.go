package onewire

import (
	"strings"
	"testing"

	"iogateway/internal/testutil/rig"
)

func TestMistakesNameTheirCure(t *testing.T) {
	const thermometer, channel = "address: 28.551DDF030000", "path: /29.066418000000/PIO.0"
	kernel := func(keys string) string { return "devices: {bus: {type: onewire, link: 'w1://', " + keys + "}}" }
	for yaml, want := range map[string]string{
		"devices: {bus: {type: onewire}}":                         "link: missing",
		"devices: {bus: {type: onewire, link: /dev/ttyUSB0}}":     "also drives serial",
		site("") + "  two: {type: onewire, link: 'tcp://server'}": "leads to bus already",

		site("chips: {a: {role: inside}}"):                                       "address: missing",
		site("chips: {a: {address: '28:30:C7:45:92:15:02:28'}}"):                 "fails its CRC",
		site("chips: {a: {address: 0x2802159245c73028}}"):                        "fails its CRC",
		site("chips: {a: {address: 28.30C7}}"):                                   "is not a 1-Wire address",
		site("chips: {a: {address: FC.551DDF030000}}"):                           "family FC is not a known chip",
		site("chips: {a: {" + thermometer + "}, b: {address: 28-000003df1d55}}"): "a has this address already",
		site("chips: {bus: {" + thermometer + "}}"):                              "the id bus is taken",
		site("chips: {bus_28_000000000001: {" + thermometer + "}}"):              "is kept for the chip 28.000000000001",
		site("chips: {a: {" + thermometer + ", low: 20, high: 10}}"):             "swap them",
		site("chips: {a: {" + thermometer + ", low: 1, hysteresis: -1}}"):        "must be 0 or more",
		site("chips: {a: {" + thermometer + ", role: living room}}"):             "write one word",
		site("chips: {a: {" + thermometer + ", alarm: true}}"):                   "needs a chip with a latch",
		site("chips: {a: {address: 29.066418000000, role: inside}}"):             "role: unknown key",
		site("chips: {a: {address: 29.066418000000, points: {pio8: {}}}}"):       `no point "pio8"`,

		site("chips: {a: {address: 29.066418000000, points: {pio0: {pulse: 1s}}}}"):                          "applies only to a relay",
		site("chips: {a: {" + thermometer + ", role: inside}, b: {address: 26.F9C8A6000000, role: INSIDE}}"): "a has the role inside already",
		site("chips: {a: {"+thermometer+", role: inside}}") +
			"  two: {type: onewire, link: 'w1://', chips: {b: {address: 10.A7F1D8020800, role: inside}}}": "a has the role inside already",

		site("points: {a: {type: bool}}"):                                                                                                      "path: missing",
		site("points: {a: {path: /29.066418000000}}"):                                                                                          "is a chip, not one of its files",
		site("points: {a: {path: '/28:30:C7:45:92:15:02:28/temperature'}}"):                                                                    "fails its CRC",
		site(`points: {a: {path: "/a\0b"}}`):                                                                                                   "is not a path",
		site("points: {a: {" + channel + ", type: decimal}}"):                                                                                  "bool, int, float, text",
		site("points: {transactions: {" + channel + "}}"):                                                                                      "diagnostic point of this id",
		site("points: {a: {" + channel + "}, a_age: {" + channel + "}}"):                                                                       "diagnostic point of this id",
		site("points: {a: {" + channel + ", readable: false}}"):                                                                                "nothing to do",
		site("points: {a: &a {" + channel + ", direction: output}, b: *a}"):                                                                    "is the output a already",
		site("points: {a: {path: /statistics/read/calls, alarm: true}}"):                                                                       "holds a chip's address",
		site("points: {a: {path: /20.066418000000/volt.A, alarm: true}}"):                                                                      "name this chip's files",
		site("points: {a: {" + channel + ", alarm: {set: set_alarm}}}"):                                                                        "is not a file and a value",
		site("points: {a: {" + channel + ", alarm: true}, b: {" + channel + ", alarm: {por: ''}}}"):                                            "a chip has one procedure",
		site("chips: {r: {address: 29.066418000000, points: {pio0: {direction: output}}}}, points: {a: {" + channel + ", direction: output}}"): "is the output r/pio0 already",

		kernel("chips: {a: {address: 29.066418000000}}"): "a DS2408 needs owserver",
		kernel("points: {a: {" + channel + "}}"):         "needs owserver",
	} {
		if got := rig.Mistakes(yaml, Type()); !strings.Contains(got, want) || strings.Contains(got, "\n") {
			t.Errorf("%s\ngives %q, want one mistake with %q", yaml, got, want)
		}
	}
}

func TestGeneralOptionsApplyToEveryPoint(t *testing.T) {
	equal(t, "mistakes", rig.Mistakes(site(`points: {
     transactions: {enabled: true}, a_age: {enabled: true}, a_count: {name: Pulses}, a: {path: /29.066418000000/sensed.0, count: true}},
    chips: {
     c: {address: 26.F9C8A6000000, role: Unassigned, high: 5, points: {Humidity: {deadband: 1}, problem: {name: Too warm}, age: {enabled: true}}},
     d: {address: 28.5E0000000000, role: unassigned}}`), Type()), "")
}
