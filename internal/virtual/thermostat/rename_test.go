package thermostat_test

import (
	"strings"
	"testing"
)

func TestARenamedThermostatMovesNothing(t *testing.T) {
	config := living(boilerKeys)
	renamed := strings.Replace(config, " t:", " u:", 1)
	run(t, config, func(h *house) {
		h.room(18)
		h.pass("3m")
		h.room(21)
		h.Reload(renamed)
		h.pass("10m")
		h.want("u/action", "heating")
		h.wantMoves("+out1 +boiler")

		h.Do("u/target", "25")
		h.Do("u/mode", "off")
		h.Reload(config)
		h.want("t/mode", "off", "t/target", "25")
		h.restart(h.Stop, "1m")
		h.pass("10m")
		h.want("t/mode", "off", "t/target", "25")
	})
}
