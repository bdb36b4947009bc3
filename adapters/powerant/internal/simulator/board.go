package simulator

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	contactCount = 14
	deafTime     = 3 * time.Second
	r20Unit      = 39500 * time.Millisecond
)

var (
	validID     = regexp.MustCompile(`^[0-9A-Za-z]{0,3}$`)
	rebooterTag = regexp.MustCompile(`r(\d+)`)
)

// board is one PowerAnt. It shares no code with the driver, and the bus's lock guards it.
type board struct {
	Spec
	bus    *Bus
	name   string // the id that it started with
	serial int

	unpowered, deaf  bool
	levels, reported [contactCount]bool
	volts            [contactCount]float64
	eepromWrites     int
	refused          string // the switches that are an error in a command

	count     int
	counted   bool
	countPin  int
	countThen string

	watchdog   *time.Timer // nil while disarmed
	patience   time.Duration
	rebootThen string
	rebooted   bool
}

func (b *board) isSwitch(pin int) bool { return b.Mode == "SWSW" || b.Mode == "SWSE" && pin < 8 }
func (b *board) hasADC() bool          { return b.Mode != "SWSW" && strings.Contains(b.Firmware, "adc") }
func (b *board) hasCounter() bool      { return b.Mode != "SWSW" && strings.HasPrefix(b.Firmware, "c") }

// pinOf reads a letter, and gives -1 for one that names no contact.
func pinOf(letter byte) (pin int, on bool) {
	if pin = strings.IndexByte("abcdefghijklmnABCDEFGHIJKLMN", letter); pin < 0 {
		return -1, false
	}
	return pin % contactCount, pin >= contactCount
}

func (b *board) letter(pin int) string {
	if b.levels[pin] {
		return string(rune('A' + pin))
	}
	return string(rune('a' + pin))
}

// hear takes a line, and returns what the board sends in turn, or "".
func (b *board) hear(line string) string {
	command, mine := strings.CutPrefix(line, "!")
	if !mine {
		command, mine = strings.CutPrefix(line, b.ID)
	}
	// What goes on with a letter or digit is for a longer id.
	if !mine || b.unpowered || b.deaf || command == "" || command[0] != 'R' && validID.MatchString(command[:1]) {
		return ""
	}
	if b.watchdog != nil {
		b.watchdog.Reset(b.patience)
	}
	switch command[0] {
	case '>':
		return command[1:]
	case '+', '-':
		if b.Base == "" {
			return ""
		}
		return b.Base + command
	}
	report, ok := b.run(command[0], command[1:])
	switch {
	case ok:
		return b.Base + "+" + b.ID + report
	case b.ID == "":
		return "--" + report
	}
	return b.Base + "-" + b.ID + report
}

func (b *board) run(command byte, argument string) (report string, ok bool) {
	switch {
	case command == '?':
		return b.tell(argument)
	case command == '!' && argument == "!":
		return b.tell("?")
	case command == '=' && b.Mode == "SESE":
		return "=", false
	case command == '=':
		bad := b.move(argument)
		return "=" + bad, bad == ""
	case command == '#' && b.hasCounter():
		return "#", b.setCounter(argument)
	case command == 'R' && rebooterTag.MatchString(b.Firmware):
		return "R", b.setRebooter(argument)
	case command == ':' && validID.MatchString(argument):
		b.ID = argument
		b.eepromWrites++
		return ":", true
	case command == '^' && validID.MatchString(argument):
		b.Base = argument
		b.eepromWrites++
		return "^", true
	}
	return string(command), false
}

func (b *board) tell(what string) (report string, ok bool) {
	switch {
	case what == "?":
		return fmt.Sprintf("? PowerAnt v2_12%s %s %03d", b.Firmware, b.Mode, b.serial), true
	case what == "=":
		for pin := range contactCount {
			report += b.letter(pin)
		}
		return "=" + report + b.endPoll(), true
	case what == "%":
		for i := range contactCount {
			// The manual's +%LBc has I to N first.
			if pin := (i + 8) % contactCount; b.levels[pin] != b.reported[pin] {
				report += b.letter(pin)
			}
		}
		return "%" + report + b.endPoll(), true
	case what == "#" && b.hasCounter():
		b.counted = false
		return fmt.Sprintf("#%02X", b.count), true
	case what == "R" && b.watchdog != nil:
		return "Rw", true
	case what == "R" && rebooterTag.MatchString(b.Firmware):
		return "R", true
	case len(what) == 1 && strings.ContainsAny(what, "KLMNklmn") && b.hasADC():
		pin, wide := pinOf(what[0])
		reference := 2.56
		if wide {
			reference = 5
		}
		return fmt.Sprintf("%s=%03X", what, int(min(b.volts[pin]*1024/reference+0.5, 0x3FF))), true
	}
	return "?" + what, false
}

func (b *board) endPoll() (flags string) {
	if b.counted {
		flags += "#"
	}
	if b.rebooted {
		flags += "R"
	}
	b.reported, b.counted, b.rebooted = b.levels, false, false
	return flags
}

// move switches letter by letter, and returns the one that stopped it.
func (b *board) move(letters string) (bad string) {
	for i := range len(letters) {
		pin, on := pinOf(letters[i])
		if pin < 0 || !b.isSwitch(pin) || strings.Contains(b.refused, strings.ToLower(letters[i:i+1])) {
			return letters[i : i+1]
		}
		b.setLevel(pin, on)
	}
	return ""
}

func (b *board) setLevel(pin int, on bool) {
	if b.levels[pin] == on {
		return
	}
	b.levels[pin] = on
	if b.isSwitch(pin) {
		b.bus.Moved(strings.TrimPrefix(b.name+"/"+string(rune('a'+pin)), "/"), on)
	} else if pin == b.countPin {
		b.countDown()
	}
}

var (
	counterArgument  = regexp.MustCompile(`^([0-9A-F]{2})([I-Ni-n])([A-Ha-h]*)$`)
	rebooterArgument = regexp.MustCompile(`^([0-9A-F]{2})([A-Ha-h]*)$`)
)

func (b *board) setCounter(argument string) (ok bool) {
	parts := counterArgument.FindStringSubmatch(argument)
	if parts == nil {
		if argument == "" {
			b.count = 0
		}
		return argument == ""
	}
	count, _ := strconv.ParseUint(parts[1], 16, 8)
	pin, expected := pinOf(parts[2][0])
	b.count, b.countPin, b.countThen = int(count), pin, parts[3]
	if b.levels[pin] != expected {
		b.countDown()
	}
	return true
}

func (b *board) countDown() {
	if b.count == 0 {
		return
	}
	b.count, b.counted = b.count-1, true
	if b.count == 0 {
		b.move(b.countThen)
	}
}

func (b *board) setRebooter(argument string) (ok bool) {
	parts := rebooterArgument.FindStringSubmatch(argument)
	if parts == nil && argument != "" {
		return false
	}
	b.disarm()
	if parts == nil {
		return true
	}
	units, _ := strconv.ParseUint(parts[1], 16, 8)
	factor, _ := strconv.Atoi(rebooterTag.FindStringSubmatch(b.Firmware)[1])
	b.patience, b.rebootThen = time.Duration(units)*r20Unit*time.Duration(factor)/20, parts[2]
	b.watchdog = b.later(b.patience, b.reboot)
	return true
}

func (b *board) disarm() {
	if b.watchdog != nil {
		b.watchdog.Stop()
		b.watchdog = nil
	}
}

func (b *board) reboot() {
	if b.watchdog == nil {
		return
	}
	b.disarm()
	var before string
	for i := range len(b.rebootThen) {
		pin, _ := pinOf(b.rebootThen[i])
		before += b.letter(pin)
	}
	b.deaf = true
	b.move(b.rebootThen)
	b.later(deafTime, func() {
		if b.deaf {
			b.move(before)
			b.deaf, b.rebooted = false, true
		}
	})
}

func (b *board) later(wait time.Duration, do func()) *time.Timer {
	return time.AfterFunc(wait, func() {
		b.bus.mu.Lock()
		defer b.bus.mu.Unlock()
		do()
	})
}

// setPower keeps only what is in the EEPROM across a cut.
func (b *board) setPower(on bool) {
	if b.unpowered = !on; on {
		return
	}
	b.disarm()
	b.move("abcdefghijklmn")
	b.count, b.deaf = 0, false
	b.endPoll()
}
