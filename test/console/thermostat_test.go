//go:build acceptance && unix

package console

import (
	"fmt"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestAThermostatIsMadeAndItsTemperaturePlotted(t *testing.T) {
	shed := testbed.StartSim(t, "quido")
	s := start(t, fmt.Sprintf("  shed: {type: quido, link: %q}\n", shed.Link()))
	s.AwaitLog("online device=shed")
	b := browse(t, s.url+"/#/add")
	b.use(screens[1])
	b.click(".tile", "Thermostat")
	b.write("dialog [name=name]", "Living")
	b.choose("dialog [name=sensor]", "shed/temperature")
	b.choose("dialog [name=heater]", "hall/out1")
	b.write("dialog [name=target]", "18,5")
	b.inspect("thermostat-form")
	b.click("dialog button", "Create")
	b.see("h1", "Living")
	b.click("nav a", "Overview")
	const target = `[data-point="living/target"] `
	b.click(target+"button", "+")
	b.see(target+"input", "19")
	b.write(target+"input", "26,5\r")
	b.see(`[data-point="living/action"]`, "Heating")
	b.inspect("thermostat")
	b.choose(`[data-point="living/mode"] select`, "off")
	if !s.board.Moves.Reach("+out1 -out1") {
		t.Errorf("the relays did %q", s.board.Moves)
	}
	b.open("device/hall")
	b.see(`[data-point="hall/out1"]`, "Driven by thermostat living")

	b.click("nav a", "Thermometers")
	b.click("tbody a", "History")
	b.see(".readout", "21.5 °C since")
	b.inspect("history")
	s.expect("GET /"+b.eval(`document.querySelector("a[download]").getAttribute("href")`), "", 200, "21.5")
}
