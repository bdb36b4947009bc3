package powerant

import (
	"strings"
	"testing"

	"iogateway/internal/testutil/rig"
)

func TestCheck(t *testing.T) {
	const fifteen = "1,2,3,4,5,6,7,8,9,A,B,C,D,E,F"
	for config, want := range map[string]string{
		"a: id: 007 | b: id: 7 | c: id: k | d: id: K":      "",
		"a: id: z, base: 0, route: [" + fifteen + "]":      "",
		"a: id: 3, base: 0, route: [1], search: [[2], []]": "",
		"a: id: z, base: 0, route: [" + fifteen + ",G]":    "a.route: 16 hops and a command do not fit a board's buffer of 49 bytes",
		"a: id: z, base: 0, search: [[" + fifteen + ",G]]": "a.search: 16 hops",
		"a: id: 1 | b: id: 1":                              "b.id: 1 is the id of a already",
		"a: id: 1 | b:":                                    "b.id: missing, although a is on the same link",
		"a: | b: id: 1":                                    "shared with a, which has no id",
		"a: id: 1 | b: id: 1R0":                            "R starts a command",
		"a: id: 1, base: 0 | b: id: 2, base: 1":            "write the gateway's own id",
		"a: id: 1234":                                      "not a PowerAnt id",
		"a: id: '1>'":                                      "not a PowerAnt id",
		"a: id: 12, base: 0":                               "a.base: \"0\" is not of the same length",
		"a: base: 0":                                       "a.id: missing",
		"a: id: 3, route: [1]":                             "a.base: missing",
		"a: id: 3, base: 0, route: [11]":                   "ids of one length",
		"a: id: 3, base: 0, route: [1, 3]":                 "one of the two ends",
		"a: points: {k_voltage: {range: 3.3}}":             "write 5 or 2.56",
		"a: points: {j_voltage: {}}":                       "j_voltage",
		"a: rebooter: {then: A}":                           "timeout: missing",
		"a: rebooter: {timeout: 1m}":                       "then: missing",
		"a: rebooter: {timeout: 1m, then: {k: on}}":        "from a to h",

		"a: rebooter: {timeout: 1m, then: {a: off, b: off}}, " + interlocked: "",
		"a: rebooter: {timeout: 1m, then: {a: on}}, " + interlocked:          "take it out of what the rebooter switches",
		"a: rebooter: {timeout: 1m, then: {b: on}}, " + interlocked:          "take it out of what the rebooter switches",
		"a: rebooter: {timeout: 1m, then: b}, " + interlocked:                "take it out of what the rebooter switches",
	} {
		got := rig.Mistakes(devices(strings.Split(config, " | ")...), Type())
		if (got == "") != (want == "") || !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", config, got, want)
		}
	}
}
