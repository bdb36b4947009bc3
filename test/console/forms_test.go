//go:build acceptance && unix

package console

import (
	"fmt"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func (b *browser) save() {
	b.t.Helper()
	b.click("dialog button", "Save")
	b.until(noDialog)
}

func TestAGPIOLineIsAddedByItsNumber(t *testing.T) {
	chip := testbed.StartSim(t, "gpio")
	s := start(t, "")
	b := browse(t, s.url+"/#/add/gpio")
	b.write("[name=link]", chip.Link()+"\r")
	b.click(".found button", "Save")
	b.see(".badge", "Online")
	b.click("button", "Add a point")
	b.write("dialog [name=name]", "Siren")
	b.write("dialog [name=line]", "5")
	b.choose("dialog [name=direction]", "output")
	b.inspect("add-point")
	b.click("dialog button", "Add")
	s.await("GET /api/v1/devices/board", `"writable":true,"value":false`)
	b.click(`[data-point="board/siren"] [role=switch]`, "")
	b.see(`[data-point="board/siren"] [aria-checked="true"]`, "")
}

func TestFormsFollowHowTheFileIsWritten(t *testing.T) {
	bus, shed := testbed.StartSim(t, "onewire", "--chips=28.551DDF030000"), testbed.StartSim(t, "ganitor")
	s := start(t, fmt.Sprintf(`  bus: {type: onewire, link: %q}
  Shed:
    Type: ganitor
    link: %s
    Points:
      IN1: {Invert: yes, count: {scale: 0.001, unit: kWh}}   # the meter
`, bus.Link(), shed.Link()))
	s.AwaitLog("online device=shed")
	b := browse(t, s.url+"/#/device/shed")
	b.click(`[data-line="in1"] button`, "Edit")
	b.see("dialog [name=invert]", "true")
	b.write("dialog [name=name]", "Meter")
	b.save()
	b.click(`[data-line="in1_count"] button`, "Edit")
	b.see("dialog [name=scale]", "0.001")
	b.write("dialog [name=scale]", "0,002")
	b.save()
	s.expectConfig("IN1: {Invert: yes, count: {scale: 0.002, unit: kWh}, name: Meter}   # the meter")

	b.open("device/bus_28_551ddf030000")
	b.see(".reading", "21.5")
	b.click("button", "Change the id")
	b.write("dialog [name=id]", "attic\r")
	b.see(`[data-point="attic/temperature"]`, "21.5")
	b.click(".heading button", "Settings")
	b.click("dialog summary", "More options")
	b.write("dialog [name=high]", "26,5")
	b.save()
	s.await("GET /api/v1/thermometers", `"high":26.5`)
}

func TestWhatAScanGuessedCanBeCorrected(t *testing.T) {
	s := start(t, "")
	b := browse(t, s.url+"/#/add/ganitor")
	b.write("[name=link]", testbed.StartSim(t, "ganitor").Link()+"\r")
	b.see(".found", "Guessed")
	b.choose(".found [name=model]", "2/16")
	b.click(".found button", "Save")
	b.see(".facts", "Ganitor 2/16")
}

func TestAModbusBoardGetsAProfileAndAPointOfItsOwn(t *testing.T) {
	board := testbed.StartSim(t, "modbus")
	s := start(t, "")
	b := browse(t, s.url+"/#/add/modbus")
	b.write("[name=link]", board.Link())
	b.click("summary", "About the scan")
	b.write("[name=addresses]", "1\r")
	b.see(".found [name=profile]", "relay")
	b.inspect("modbus")
	b.click(".found button", "Save")
	b.see(".badge", "Online")
	b.click(`[data-line="out2"] button`, "Edit")
	b.write("dialog [name=name]", "Pump")
	b.inspect("modbus-point")
	b.save()
	b.click("button", "Add a point")
	b.write("dialog [name=name]", "Spare")
	b.write("dialog [name=input]", "0x0C")
	b.click("dialog summary", "More options")
	b.choose("dialog [name=type]", "float32")
	b.click("dialog button", "Add")
	b.see(`[data-line="spare"]`, "Spare")
	s.expectConfig("name: Pump", "input: 0x0C", "type: float32")
}
