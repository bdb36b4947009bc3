// Package homeassistant runs the built gateway against the real Home Assistant and mosquitto.
//
// A device type joins with one test, in a file of its own:
//
//	//go:build acceptance && unix
//
//	func TestQuido(t *testing.T) {
//		h := join(t) // also calls t.Parallel
//		board := testbed.StartSim(t, "quido")
//		h.Run("devices: {shed: {type: quido, link: %q}}", board.Link())
//
//		h.Await("switch.shed_out1", "off")
//		h.Call("switch.turn_on", "switch.shed_out1")
//		h.Await("switch.shed_out1", "on")
//		h.Expect("sensor.shed_temperature", look{Name: "Temperature", Class: "temperature", Unit: "°C", StateClass: "measurement"})
//	}
//
// Tests that join share one Home Assistant and one broker. Each gets a gateway
// name of its own, but entity ids come from device ids, so use ids that no other
// test does. A test that restarts either, or needs a configuration.yaml, calls
// alone instead. Any warning that Home Assistant logs fails the tests that are running.
//
// scripts/test.sh installs Home Assistant. After that:
//
//	go test -tags acceptance ./test/homeassistant -run Quido
//
// TEST_HOMEASSISTANT names the Python of another installation to run against, as newest.sh does.
package homeassistant
