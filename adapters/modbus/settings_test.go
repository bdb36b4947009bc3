package modbus

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"iogateway/internal/testutil/rig"
)

func TestMistakesNameTheirCure(t *testing.T) {
	point := func(keys string) string { return config("points: {p: {" + keys + "}}") }
	const board = "profile: waveshare-relay-8"
	for yaml, want := range map[string]string{
		config(""): "there is nothing to read",
		config("profile: sdm63, points: {power: {name: X}}"):   "did you mean sdm630?",
		config("profile: absent.yaml"):                         "cannot read absent.yaml",
		config("profile: toaster"):                             "write one of pzem-016, r4d3b16",
		config(board + ", framing: tcp"):                       "carries only rtu",
		config(board + ", parity: mark"):                       "write one of none, even, odd",
		config(board + ", points: {out9: {name: X}}"):          "did you mean the point out1?",
		config(board + ", points: {again: {coil: 0}}"):         "out1 writes to the same place",
		config(board, board+", parity: even"):                  "parity: differs from the none",
		config(board, board+", stop_bits: 2"):                  "stop_bits: differs from the 1",
		config(modbusTCP+board, rtuOverTCP+board):              "write `framing: tcp` on both",
		strings.Replace(config(board, board), ": 2", ": 1", 1): "1 belongs to u1",
		strings.Replace(config(board), ": 1", ": 0", 1):        "0 is the broadcast",
		point("coil: 0, holding: 1"):                           "stands beside `coil`",
		point("coil: "):                                        "missing",
		point("holding: 400001"):                               "from 0 to 65535",
		point("holding: 65535, type: float32"):                 "runs past the last address",
		point("coil: 0, type: int16"):                          "applies only to a number",
		point("holding: 0, bit: 16"):                           "from 0 to 15",
		point("input: 0, direction: output"):                   "cannot write to `input`",
		point("holding: 0, max: 5"):                            "applies only to a number with `direction: output`",
		point("holding: 0, direction: output, min: -5"):        "int16 has a sign",
		point("holding: 0, direction: output, min: 5, max: 1"): "not above min",
		point("holding: 0, direction: output, on_value: 0"):    "same as on_value",
		point("holding: 0, no_value: -1"):                      "does not fit the point's type",
		point("holding: 0, word_ordr: low_first"):              "did you mean `word_order`?",
	} {
		if got := rig.Mistakes(yaml, Type()); !strings.Contains(got, want) || strings.Contains(got, "\n") {
			t.Errorf("%sgave %q, want only %q", yaml, got, want)
		}
	}
}

func TestAUsersOwnProfile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "My board.yaml")
	save := func(text string) {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	keys := "profile: '" + path + "', points: {level: {name: Tank}, door: {discrete: 0, count: true}, door_count: {name: Visits}}"
	save("points:\n  level: {input: 3, tpye: int16}\n")
	if got := rig.Mistakes(config(keys), Type()); got != path+":2: devices.u1.points.level.tpye: unknown key; did you mean `type`?" {
		t.Errorf("got %s", got)
	}
	save("\uFEFFModel: Mine\r\npoints:\r\n  Level: {input: 3, scale: 0.5, unit: cm, name: Level}\r\n")
	onLine(t, "generic", func(b *bench) {
		b.act("input3 9")
		b.start(keys)
		b.Await("u1/level", "4.5")
		device, _ := b.Hub.Device("u1")
		if p, _ := device.Point("level"); device.Model != "Mine" || p.Name != "Tank" || p.Unit != "cm" {
			t.Errorf("the device is %+v", device.Description)
		}
	})
}
