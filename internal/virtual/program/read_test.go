package program_test

import (
	"strings"
	"testing"

	"iogateway/internal/config"
	"iogateway/internal/driver"
	"iogateway/internal/testutil/rig"
)

func TestMistakes(t *testing.T) {
	other := func(keys string) string { return programConfig("out.1 = 1", "") + "  q: {" + keys + "}\n" }
	for yaml, want := range map[string]string{
		programConfig("1 +", ""):                                                 "config.yaml:7: ido.p.program: 1:4: Compile: Expected function or operator",
		programConfig("1 +", "points: {usr_x: {name: X}}"):                       "Expected function",
		programConfig("1", "program_file: x.ido"):                                "keep one of them",
		programConfig("1", "period: 0"):                                          "too short",
		programConfig("1", "on_chnage: true"):                                    "did you mean `on_change`",
		programConfig("in.3", ""):                                                `in.3: b has no point "in3"`,
		programConfig("x = 1", "variables: {x: b/in1}"):                          "x is bound to b/in1, which can only be read",
		programConfig("x = 1", "variables: {x: {topic: t}}"):                     "only := may give it a fallback",
		programConfig("x", "variables: {x: c/in1}"):                              `there is no device "c"`,
		programConfig("x", "variables: {x: {topic: a/+}}"):                       "no + or #",
		programConfig("x", "variables: {x: {json: a}}"):                          "needs `topic`",
		programConfig("x", "variables: {x: {topic: t, json: a.}}"):               "is not a path",
		programConfig("x = 1", "variables: {x: {publish: t, max_age: 1s}}"):      "no effect without `topic`",
		programConfig("1", "variables: {min: b/in1}"):                            "is not a variable's name",
		programConfig("1", "variables: {usr.x: b/in1}"):                          "belongs to the program itself",
		programConfig("x = out.1 = 1", "variables: {x: b/out1}"):                 "x and out.1 both set b/out1",
		programConfig("usr.a.b = usr.a_b = 1", ""):                               "would both be the point usr_a_b",
		programConfig("1", "controls: {x: {min: 1}}"):                            "only usr. variables",
		programConfig("1", "controls: {usr.x: {min: 2, max: 1}}"):                "greater than min",
		programConfig("1", "controls: {usr.x: {step: 0}}"):                       "0.001 or more",
		programConfig("1", "controls: {usr.x: {as: switch, max: 5}}"):            "a switch is 0 or 1",
		programConfig("1", "failsafe: {after: 1m}"):                              "names no output",
		programConfig("1", "failsafe: {set: {in.1: 0}}"):                         "read-only",
		programConfig("1", "failsafe: {set: {out1: 0}}"):                         "did you mean out.1?",
		programConfig("1", "failsafe: {set: {out.1: maybe}}"):                    "needs a value",
		programConfig("1", "variables: {x: b/level}, failsafe: {set: {x: 101}}"): "out of range",
		boardYAML + "ido:\n  p:\n    program: |\n      prog(\n        1 $)":      "config.yaml:10: ido.p.program: 2:5: Compile: Unrecognised token",
		programConfig("out.1 = 1", "") + thermostat:                              "config.yaml:7: ido.p.program: 1:1: Compile: Bad binding: out.1: b/out1 is already driven by the thermostat room",
		programConfig("1", "failsafe: {set: {out.1: 0}}") + thermostat:           "failsafe.set.out.1: out.1: b/out1 is already driven",
		programConfig("sunset()", ""):                                            "write `location: {latitude",
		programConfig("1", "") + "location: {latitude: 50}":                      "longitude: missing",
		programConfig("1", "") + "location: {latitude: 140, longitude: 35}":      "from -90 to 90",
		programConfig("usr.x = 1", "controls: {usr.x: {as: button}}"):            "is a button",
		other(""):                                                 "has no program",
		other("program_file: x.ido"):                              "cannot read x.ido",
		other("program: in.1, io: bb"):                            "did you mean b?",
		other("program: in.1, io: b/in1"):                         "takes a device",
		other("program: pump = 0, variables: {pump: B/OUT1}"):     "pump sets b/out1, and so does the program p",
		other("program: '1', io: b, failsafe: {set: {out.1: 0}}"): "out.1 sets b/out1, and so does the program p",
	} {
		if got := rig.Mistakes(yaml, newBoard().adapterType()); !strings.Contains(got, want) || strings.Contains(got, "\n") {
			t.Errorf("%s\ngives %q, want one mistake with %q", strings.TrimPrefix(yaml, boardYAML), got, want)
		}
	}
}

func TestWarnings(t *testing.T) {
	const safe = ", failsafe: {set: {out.1: 0}}"
	for yaml, want := range map[string]string{
		programConfig("prog(out.1 = in.1 && dip.1, LED = 2)", ""):              "",
		programConfig("out.1 = tm.Inside.Temp < 5", ""):                        "1:1: if tm.Inside.Temp fails, out.1 stays as it is for good; write `failsafe",
		programConfig("out.1 = tm.Inside.Temp < 5", "period: 1s"+safe):         "",
		programConfig("out.1 = x", "variables: {x: {topic: t}}"):               "if x fails",
		programConfig("out.1 = x", "variables: {x: b/volts}"):                  "if x fails",
		programConfig("prog(x := 0, out.1 = x)", "variables: {x: {topic: t}}"): "",
		programConfig("usr.X = x", "variables: {x: b/volts}"):                  "",
		programConfig("prog(pump, pmup)", "variables: {pump: b/in1}"):          "1:12: pmup is read but never set; did you mean pump?",
		programConfig("tm.Inside.Tmep", ""):                                    "did you mean tm.Inside.Temp?",
		programConfig("tm.Outside.Temp", ""):                                   "no thermometer has the role outside",
		programConfig("prog(keep(x), x)", "variables: {x: b/in1}"):             "keep does nothing for it",
		programConfig("out1 = in.1", ""):                                       "write out.1",
		programConfig("dip.2", ""):                                             "dip.2 is bound to nothing, and reads 0",
		programConfig("usr.Goal := 1", "controls: {usr.Gaol: {min: 0}}"):       "never mentions it; did you mean usr.Goal?",
		programConfig("usr.Goal := 1", "controls: {usr.Goal: {min: 5}}"):       "does not allow",
		programConfig("usr.Goal = 1", "controls: {usr.Goal: {min: 0}}"):        "so it is a sensor",
		boardYAML + "ido: {p: {program: 'prog(out.1 = 1, LED = 2)'}}":          "out.1 is bound to nothing",
	} {
		c, err := config.Loader{Types: []*driver.Type{newBoard().adapterType()}}.Parse("config.yaml", yaml)
		if err != nil {
			t.Fatal(err)
		}
		if got := c.Warnings.Error(); !strings.Contains(got, want) || len(c.Warnings) != min(len(want), 1) {
			t.Errorf("%s\ngives %q, want %q", strings.TrimPrefix(yaml, boardYAML), got, want)
		}
	}
}
