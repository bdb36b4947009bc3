package powerant

import (
	"fmt"
	"testing"
	"time"

	"iogateway/adapters/powerant/internal/simulator"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/conformance"
)

func TestConformance(t *testing.T) {
	conformance.Run(t, conformance.Subject{
		Type:   Type(),
		Board:  func() sim.Board { return simulator.New(simulator.Spec{ID: "1", Mode: "SWSE", Firmware: "cadc"}) },
		Keys:   func(address int) string { return fmt.Sprint("link: /dev/ants, id: ", address) },
		Points: map[string]string{"k_voltage": ""},
		Relays: [2]string{"a", "b"}, Input: "i", Shared: true, Stream: true,
		SimName: func(point string) string { return "1/" + point },
		Unasked: []byte("+9=ABCDEFGHIJKLMN\r"),
		Refuse:  func([]byte) []byte { return []byte("-1?\r") },
	})
}

func TestAQuestionThatIsAlwaysRefusedRests(t *testing.T) {
	for question, firmware := range map[string]string{"?#": "c", "?K": "adc", "?R": "r20"} {
		onBus(t, devices("rack: poll: 1s, points: {k_voltage: {}}"), []simulator.Spec{{Mode: "SESE", Firmware: firmware}}, func(s *site) {
			s.tamper(func(request, reply string) string {
				if request == question {
					return "-" + question + "\r"
				}
				return reply
			})
			s.act("20s")
			since := s.mark()
			s.act("5s")
			within(s, "requests in 5 s with "+question+" refused", len(s.requests(since, "")), 4, 15)
			s.neverOffline()

			s.tamper(nil)
			time.Sleep(time.Minute)
			point := map[string]string{"?#": "counter", "?K": "k_voltage", "?R": "rebooter"}[question]
			equal(s, point+" is unknown", s.Value("rack/"+point) == "None", false)
		})
	}
}
