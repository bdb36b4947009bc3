//go:build acceptance && unix

package homeassistant

import (
	"fmt"
	"strings"
	"testing"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

// hasten shortens Home Assistant's own pauses before it reconnects and before its birth message.
func (h *home) hasten() {
	h.ha.timers["RECONNECT_INTERVAL_SECONDS"], h.ha.timers["DISCOVERY_COOLDOWN"] = 0.3, 0.5
}

func TestRestartsInEveryOrder(t *testing.T) {
	t.Parallel()
	for _, persistence := range []bool{true, false} {
		t.Run(fmt.Sprint("persistence ", persistence), func(t *testing.T) {
			h := alone(t, "", fmt.Sprint("persistence ", persistence))
			h.hasten()
			for _, phrase := range []string{
				// What Home Assistant says of a broker that is away.
				"Failed to connect to MQTT server", "Disconnected from MQTT server", "Error returned from MQTT server", "mqtt re-subscribe and birth",
				// A broker that stops with a packet unread resets the connection, and never acknowledges that packet.
				"failed to receive on socket", "No ACK from MQTT server",
			} {
				h.ha.expected.Add(phrase)
			}
			h.ha.start(t)
			board := testbed.StartSim(t, "ganitor")
			h.Run("devices: {hall: {type: ganitor, link: %q, points: {in2: {gestures: true}}}}", board.Link())
			h.Await("switch.hall_out1", "off")
			h.Call("switch.turn_on", "switch.hall_out1")
			h.Await("switch.hall_out1", "on")
			entities := len(h.Entities())

			parts := map[rune]struct{ stop, start func() }{
				'H': {func() { h.ha.stop(t) }, func() { h.ha.start(t) }},
				'B': {func() { h.Broker.Stop() }, func() { h.Broker.Start() }},
				'G': {func() { h.Gateway.Stop() }, func() { h.Gateway.Start() }},
			}
			var fired []string
			for i, order := range []string{"H", "B", "G", "HBG", "HGB", "BHG", "BGH", "GHB", "GBH"} {
				for _, part := range order {
					parts[part].stop()
				}
				// An input of its own shows when the states are those of this round.
				input := fmt.Sprint("in", 10+i)
				board.Do(input + " on")
				for _, part := range order {
					parts[part].start()
				}
				h.Await("binary_sensor.hall_"+input, "on")
				h.Await("switch.hall_out1", "on")
				h.Await("switch.hall_out2", "off")
				h.awaitListening("event.hall_in2")
				board.Do("in2 on", "in2 off")
				fired = append(fired, "single")
				h.AwaitFired("event.hall_in2", strings.Join(fired, " "))
				if got := board.Moves.String(); got != "+out1" || len(h.Entities()) != entities {
					t.Fatalf("after %s the relays have done %q, and there are %d entities", order, got, len(h.Entities()))
				}
			}
		})
	}
}

// awaitListening waits until Home Assistant has an entity's subscriptions confirmed by the broker.
func (h *home) awaitListening(entity string) {
	h.t.Helper()
	if !record.Poll(func() (settled bool) {
		h.ha.ask(h.t, "subscribed", map[string]any{}, &settled)
		return settled && h.State(entity) != "unavailable" && h.State(entity) != ""
	}) {
		h.t.Fatalf("Home Assistant never listened for %s", entity)
	}
}

func TestABirthMessageBringsBackWhatTheBrokerLost(t *testing.T) {
	t.Parallel()
	broker := testbed.StartMosquitto(t)
	probe := testbed.Listen(t, broker.URL(), "#")
	testbed.StartGateway(t, fmt.Sprintf("name: house\nmqtt: {url: %q}\ndevices: {hall: {type: ganitor, link: %q}}", broker.URL(), testbed.StartSim(t, "ganitor").Link()))
	probe.Await("house/hall/status", "online")
	probe.Await("house/status", "online")
	const config = "homeassistant/device/house-hall/config"
	for range 50 {
		probe.Publish("homeassistant/status", "online")
	}
	probe.AwaitCount("house/status", 3) // one answer for the first birth, and one for all the rest
	probe.Sync()
	if configs, states := len(probe.Payloads(config)), len(probe.Payloads("house/hall/out1")); configs < 3 || configs > 10 || states < 3 {
		t.Errorf("the config came %d times, and a state %d times", configs, states)
	}
}

func TestAHundredGanitors(t *testing.T) {
	h := alone(t, "")
	// On a busy machine, making 3,400 entities keeps Home Assistant from its socket for longer than its own time-out.
	h.ha.expected.Add("No ACK from MQTT server")
	h.ha.start(t)
	devices := "devices:\n"
	var boards []*testbed.Sim
	for n := range 100 {
		boards = append(boards, testbed.StartSim(t, "ganitor"))
		devices += fmt.Sprintf("  g%d: {type: ganitor, link: %q}\n", n, boards[n].Link())
	}
	h.Run("%s", devices)
	expectAll := func(input string) {
		t.Helper()
		for n := range boards {
			h.Await(fmt.Sprintf("switch.g%d_lock", n), "off")
			for i := 1; i <= 30; i++ {
				h.Await(fmt.Sprintf("binary_sensor.g%d_in%d", n, i), map[bool]string{true: input, false: "off"}[i == 7])
			}
			for i := 1; i <= 3; i++ {
				h.Await(fmt.Sprintf("switch.g%d_out%d", n, i), "off")
			}
		}
	}
	expectAll("off")
	h.ha.stop(t)
	for _, board := range boards {
		board.Do("in7 on")
	}
	h.ha.start(t)
	expectAll("on")
	if h.Broker.Stderr.Count("being dropped") > 0 {
		t.Error("mosquitto's queue overflowed")
	}
}
