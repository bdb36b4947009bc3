//go:build unix

package e2e

import (
	"path/filepath"
	"slices"
	"testing"

	"iogateway/internal/mqtt"
	"iogateway/internal/testutil/testbed"
)

func idoHouse(t *testing.T, source, keys string) *house {
	t.Helper()
	h := newHouse(t, "ido:\n  p:\n    io: hall\n    program_file: p.ido\n"+keys)
	h.idoSave(t, source)
	return h
}

func (h *house) idoSave(t *testing.T, source string) {
	t.Helper()
	testbed.WriteFile(t, filepath.Join(h.gateway.Dir, "p.ido"), source)
}

func TestIDoHeatsOnCheapPower(t *testing.T) {
	t.Parallel()
	h := idoHouse(t, "prog(usr.Limit := 2, plug = out.1 = price < usr.Limit)", `    period: 50ms
    variables:
      price: {topic: energy/price, json: now.value}
      plug: {publish: plug/set, format: on_off}
    failsafe: {after: 1h, set: {out.1: 0, plug: 0}}
`)
	plug := testbed.Listen(t, h.broker.URL(), "plug/set")
	h.probe.Send(mqtt.Message{Topic: "energy/price", Payload: []byte(`{"now":{"value":"3.5"}}`), QoS: 1, Retain: true})
	h.start()
	h.probe.Await("house/p/program_state", "Run OK")
	h.probe.AwaitPart("house/p/info", `"type":"ido"`)
	plug.Await("plug/set", "OFF")

	if result := h.probe.Command("house/p/usr_limit", "4"); !result.OK {
		t.Fatal(result)
	}
	h.probe.Await("house/hall/out1", "ON")
	plug.Await("plug/set", "ON")
	h.gateway.Kill()
	h.probe.Await("house/status", "offline")
	h.start()
	plug.AwaitCount("plug/set", 3)
	h.probe.Await("house/p/usr_limit", "4")

	h.probe.Publish("energy/price", "unavailable")
	h.probe.Await("house/p/program_error", "1:37: price has no value")
	h.gateway.Stop()
	plug.Await("plug/set", "OFF")
	if got := h.board.Moves.String(); got != "+out1 -out1" || !slices.Equal(plug.Payloads("plug/set"), []string{"OFF", "ON", "ON", "OFF"}) {
		t.Errorf("the relays did %q, and the plug got %v", got, plug.Payloads("plug/set"))
	}
}

func TestIDoSeesEveryPressAndKeepsCountOverASave(t *testing.T) {
	t.Parallel()
	const count = "prog(held := 0, usr.N := 0, usr.N = usr.N + (in.1 && !held), held = in.1"
	h := idoHouse(t, count+")", "    period: 1h\n    on_change: true\n")
	h.start()
	h.probe.Await("house/p/usr_n", "0")
	for range 100 {
		h.board.Do("in1 on", "in1 off")
	}
	h.probe.Await("house/p/usr_n", "100")

	h.idoSave(t, count+",")
	h.gateway.AwaitLog("Compile: Expected function or operator")
	h.idoSave(t, count+", usr.Twice = 2 * usr.N)")
	h.probe.Await("house/p/usr_twice", "200")

	h.board.Unplug()
	h.probe.Await("house/p/program_state", "Waiting for hall/in1")
}

func TestIDoRunsWithNoBroker(t *testing.T) {
	t.Parallel()
	h := idoHouse(t, "out.2 = in.1", "    period: 50ms\n")
	h.start()
	h.broker.Kill()
	h.board.Do("in1 on")
	if !h.board.Moves.Reach("+out2") {
		t.Errorf("the relays did %q", h.board.Moves)
	}
}
