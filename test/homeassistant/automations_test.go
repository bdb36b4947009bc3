//go:build acceptance && unix

package homeassistant

import (
	"os"
	"regexp"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestTheDocumentedAutomations(t *testing.T) {
	page, err := os.ReadFile("../../docs/guides/home-assistant.md")
	must(t, err)
	block := func(kind string) string {
		return string(regexp.MustCompile("(?s)```" + kind + "\n(.*?)```").FindSubmatch(page)[1])
	}
	h := alone(t, block("yaml other"))
	h.ha.start(t)
	board := testbed.StartSim(t, "ganitor")
	h.Name = "house"
	h.Save("")
	h.Gateway.Save(block("yaml"))
	h.Gateway.Env = append(h.Gateway.Env, "IOGATEWAY_DEVICES__HALL__LINK="+board.Link())
	h.Gateway.Start()
	h.Await("light.hall_out1", "off")
	h.Await("binary_sensor.hall_in1", "off")
	h.awaitListening("event.hall_in2")

	board.Do("in2 on", "in2 off", "in2 on", "in2 off")
	h.Await("light.hall_out1", "on")
	board.Do("in1 on")
	if !board.Moves.Reach("+out1 +out2 -out2") {
		t.Errorf("the relays did %q", board.Moves)
	}
}
