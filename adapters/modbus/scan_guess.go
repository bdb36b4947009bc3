package modbus

import "fmt"

// guessContents gives the config lines that say what a unit holds. read gives nil for what the unit does not have.
func guessContents(address byte, read func(span) []byte) string {
	if profile := guessProfile(address, read); profile != "" {
		return "    profile: " + profile + "  # a guess from its registers; check it against the label\n"
	}
	first := span{holdingRegisters, 0, 1}
	for _, s := range []span{first, {inputRegisters, 0, 1}, {discreteInputs, 0, 1}, {holdingRegisters, 1, 1}, {inputRegisters, 1, 1}, {coils, 0, 1}} {
		if read(s.wholeBytes()) != nil {
			first = s
			break
		}
	}
	return fmt.Sprintf("    points:  # a start; write those of the unit's manual, or a `profile` instead\n      %s%d: {%[1]s: %[2]d, direction: input}\n", first.table, first.first)
}

// guessProfile knows the units that give their own address, or the frequency of the mains, at a known place.
func guessProfile(address byte, read func(span) []byte) string {
	within := func(t table, first int, typeName string, low, high float64) bool {
		format := formatNamed(typeName)
		data := read(span{t, first, format.registers})
		if data == nil {
			return false
		}
		n := format.decode(format.join(data))
		return n >= low && n <= high
	}
	has := func(t table, count int) bool { return read(span{t, 0, count}) != nil }
	own := float64(address)
	switch {
	case within(holdingRegisters, 0x4000, "uint16", own, own) && has(coils, 8):
		switch {
		case has(coils, 32):
			return "waveshare-relay-32"
		case has(coils, 16):
			return "waveshare-relay-16"
		case has(discreteInputs, 8):
			return "waveshare-relay-8d"
		}
		return "waveshare-relay-8"
	case within(inputRegisters, 0x46, "float32", 45, 65):
		if within(inputRegisters, 0x02, "float32", 50, 300) {
			return "sdm630"
		}
		return "sdm120"
	case within(inputRegisters, 7, "uint16", 450, 650) && within(inputRegisters, 0, "uint16", 800, 2600):
		return "pzem-016"
	case within(holdingRegisters, 0x101, "uint16", own, own) && within(inputRegisters, 2, "uint16", 1, 1000):
		return "xy-md02"
	}
	return ""
}
