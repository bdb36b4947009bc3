package powerant

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	manufacturer = "Anthill Solutions"
	// r20Unit is the rebooter's step in firmware r20. Other numbers are taken to scale it.
	r20Unit = 39500 * time.Millisecond
)

// identity is a board's answer to ??.
type identity struct{ firmware, mode, serial string }

var (
	identityText = regexp.MustCompile(`(?i)^PowerAnt([[:graph:]]*?)(SWSE|SESE|SWSW)([[:graph:]]*)$`)
	rebooterTag  = regexp.MustCompile(`(?i)r(\d{1,4})`)
)

// parseIdentity reads what follows +?, without its spaces.
func parseIdentity(text string) (identity, bool) {
	parts := identityText.FindStringSubmatch(text)
	if parts == nil {
		return identity{}, false
	}
	return identity{firmware: parts[1], mode: strings.ToUpper(parts[2]), serial: parts[3]}, true
}

func (is identity) model() string { return "PowerAnt " + is.mode }

func (is identity) String() string {
	text := is.model() + ", firmware " + is.firmware
	if is.serial != "" {
		text += ", serial number " + is.serial
	}
	return text
}

func (is identity) switches() contacts {
	switch is.mode {
	case "SWSW":
		return allContacts
	case "SWSE":
		return aToH
	}
	return 0
}

func (is identity) hasSensors() bool { return is.switches() != allContacts }

func (is identity) hasADC() bool {
	return is.hasSensors() && strings.Contains(strings.ToLower(is.firmware), "adc")
}

func (is identity) hasCounter() bool {
	return is.hasSensors() && strings.Contains(strings.ReplaceAll(strings.ToLower(is.firmware), "adc", ""), "c")
}

// rebooterUnit is the step of the rebooter's timeout, or 0 when there is no rebooter.
func (is identity) rebooterUnit() time.Duration {
	tag := rebooterTag.FindStringSubmatch(is.firmware)
	if tag == nil {
		return 0
	}
	factor, _ := strconv.Atoi(tag[1]) // a few digits
	return r20Unit * time.Duration(factor) / 20
}
