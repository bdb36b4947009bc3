package config_test

import (
	"strings"
	"testing"

	"iogateway/adapters"
	"iogateway/internal/config"
)

func TestBoardsThatCanSwapPortsAreWarnedOf(t *testing.T) {
	for devices, want := range map[string]int{
		"a: {type: powerant, link: /dev/ttyUSB0}, b: {type: powerant, link: /dev/ttyUSB1}":                   2,
		"a: {type: powerant, link: /dev/ttyUSB0, id: 1}, b: {type: powerant, link: /dev/ttyUSB1, id: 1}":     2,
		"a: {type: quido, link: /dev/ttyACM0}, b: {type: quido, link: /dev/ttyACM1, address: 1}":             2,
		"a: {type: powerant, link: /dev/ttyUSB0, id: 1}, b: {type: powerant, link: /dev/ttyUSB1, id: 2}":     0,
		"a: {type: powerant, link: /dev/ttyUSB0}, b: {type: powerant, link: /dev/serial/by-id/usb-FTDI-if0}": 0,
		"a: {type: powerant, link: /dev/ttyUSB0}":                                                            0,
	} {
		c, err := config.Loader{Types: adapters.All()}.Parse("config.yaml", "devices: {"+devices+"}")
		if err != nil {
			t.Fatal(err)
		}
		if len(c.Warnings) != want || want > 0 && !strings.Contains(c.Warnings[0].Message, "/dev/serial/by-") {
			t.Errorf("%s gives the warnings %v, want %d", devices, c.Warnings, want)
		}
	}
}
