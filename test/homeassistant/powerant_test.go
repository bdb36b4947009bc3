//go:build acceptance && unix

package homeassistant

import (
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestAPowerAntKeepsItsEntitiesThroughAStartWithoutIt(t *testing.T) {
	h := join(t)
	boards := testbed.StartSim(t, "powerant", "--board=id=1", "--board=id=2,mode=swsw,firmware=r20")
	boards.Do("1/k_voltage 2.5")
	h.Run(`devices:
  ant: {type: powerant, link: %[1]q, id: 1, timeout: 2s, poll: 100ms, points: {k_voltage: {}}}
  sockets: {type: powerant, link: %[1]q, id: 2, timeout: 2s, rebooter: {timeout: 2m, then: {a: on}}}`, boards.Link())
	h.Await("sensor.ant_k_voltage", "2.5")
	h.Expect("sensor.ant_k_voltage", look{Name: "Voltage K", Class: "voltage", Unit: "V", StateClass: "measurement"})
	h.Await("binary_sensor.ant_i", "off")
	h.Await("sensor.ant_counter", "0")
	h.Await("binary_sensor.sockets_rebooter", "on")
	h.Expect("binary_sensor.sockets_rebooter", look{Name: "Rebooter", Class: "running", Category: "diagnostic"})
	h.Await("event.sockets_event", "unknown")
	h.Await("switch.sockets_n", "off")
	h.Call("switch.turn_on", "switch.sockets_n")
	h.Await("switch.sockets_n", "on")

	before := h.Entity("switch.sockets_n")
	h.Gateway.Stop()
	boards.Unplug()
	h.Await("switch.sockets_n", "unavailable")
	h.Gateway.Start()
	h.Await("sensor."+h.Name+"_config", "OK")
	if after := h.Entity("switch.sockets_n"); after.RegistryID != before.RegistryID || after.Device.Model != "PowerAnt SWSW" || after.State != "unavailable" {
		t.Errorf("%+v became %+v", before, after)
	}
	boards.Replug()
	h.Await("switch.sockets_n", "on")
}
