package ammi

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"time"
)

// The manual leaves much open. Each reading that this file takes is marked "Assumed", and listed in docs/devices/ammi.md.

const (
	minLength, maxLength = 2, 9 // of what follows the length byte
	// gap is the longest pause within a frame. After it, either side forgets the bytes so far.
	gap = 900 * time.Millisecond

	channels = 16
)

// The commands of an IOPE module. Those for PWM and ADC have the channel added.
const (
	encoderCode = 0x60
	adcCode     = 0xA0
	outputOff   = 0xC0
	outputOn    = 0xC1
	outputsCode = 0xC3
	pwmCode     = 0xD0
)

// The byte after a command.
const (
	turnOff = 0x00
	turnOn  = 0x01
	report  = 0xF0

	pwmPeriod = 0x02
	pwmDuty   = 0x03
	adcValue  = 0x02

	encoderCycle      = 0x02
	encoderCount      = 0x04
	encoderDirection  = 0x05
	encoderMinimum    = 0x06
	encoderMaximum    = 0x07
	encoderClear      = 0x08
	encoderResolution = 0x09
)

// frame is a message in either direction, with its length byte.
type frame []byte

// newFrame adds the length. Assumed: it always counts what follows, whatever the manual's tables give.
func newFrame(address byte, body ...byte) frame {
	return append(frame{byte(1 + len(body)), address}, body...)
}

func (f frame) address() byte { return f[1] }
func (f frame) body() []byte  { return f[2:] }

var errGarbled = errors.New("the reply was garbled")

// cut takes the first frame off a stream. It gives nil while that is incomplete.
func cut(stream []byte) (f frame, rest []byte, err error) {
	switch {
	case len(stream) == 0:
		return nil, stream, nil
	case stream[0] < minLength || stream[0] > maxLength:
		return nil, stream, errGarbled
	case len(stream) <= int(stream[0]):
		return nil, stream, nil
	}
	end := 1 + int(stream[0])
	return bytes.Clone(stream[:end]), stream[end:], nil
}

// expectation is what a reader waits for. Frames have no mark at their start, so only that can tell one from noise.
type expectation struct {
	accepts func(frame) bool
	// begins is how the reply begins after its length. No frame is looked for within one that is still arriving.
	begins []byte
}

// find gives the first accepted frame and where it starts. With none, start is where one may yet start.
func (e expectation) find(stream []byte) (start int, f frame) {
	start = len(stream)
	for at := range stream {
		f, _, err := cut(stream[at:])
		switch {
		case err != nil:
		case f == nil && e.begins != nil && bytes.HasPrefix(stream[at+1:], e.begins):
			return min(start, at), nil
		case f == nil:
			start = min(start, at)
		case e.accepts(f):
			return at, f
		}
	}
	return start, nil
}

// isASCII recognises the output of a board whose kernel is set up for a terminal.
func isASCII(garbage []byte) bool {
	trimmed := bytes.Trim(garbage, "\r\n")
	return len(trimmed) > 2 && trimmed[0] == '|' && trimmed[len(trimmed)-1] == '|'
}

// target is an IOPE module. Module 0 is the form with no module byte.
type target struct{ address, module byte }

// overlaps reports whether the frames of two targets could be mistaken for each other.
func (t target) overlaps(other target) bool {
	return t.address == other.address && (t.module == other.module || t.module == 0 || other.module == 0)
}

// request builds a frame. Assumed: firmware follows either the manual's examples, with no module byte, or its table, with one.
func (t target) request(code byte, data ...byte) frame {
	return newFrame(t.address, slices.Concat(t.prefix(), []byte{code}, data)...)
}

func (t target) prefix() []byte {
	if t.module == 0 {
		return nil
	}
	return []byte{t.module}
}

func (t target) readOutputs() frame { return t.request(outputsCode, report) }

func (t target) setOutput(n int, on bool) frame {
	if on {
		return t.request(outputOn, byte(n))
	}
	return t.request(outputOff, byte(n))
}

// pwm builds a PWM request. Assumed: a period or a duty is one byte after its selector, and 255 is full duty.
func (t target) pwm(n int, data ...byte) frame { return t.request(pwmCode+byte(n), data...) }

func (t target) adc(n int, data ...byte) frame { return t.request(adcCode+byte(n), data...) }
func (t target) encoder(data ...byte) frame    { return t.request(encoderCode, data...) }

// split takes a frame of this target apart.
func (t target) split(f frame) (code byte, data []byte, ok bool) {
	body, ok := bytes.CutPrefix(f.body(), t.prefix())
	if !ok || f.address() != t.address || len(body) == 0 {
		return 0, nil, false
	}
	return body[0], body[1:], true
}

// value finds the answer to query in a frame.
// Assumed: a reply repeats address, module byte and command, and then has a value of up to four bytes.
func (t target) value(query, reply frame) (value []byte, ok bool) {
	asked, _, _ := t.split(query)
	code, value, ok := t.split(reply)
	fits := len(value) >= 1 && len(value) <= 4
	if code == outputsCode {
		fits = len(value) == 2
	}
	return value, ok && code == asked && fits
}

// replyTo expects the answer to a query.
func (t target) replyTo(query frame) expectation {
	return expectation{begins: query[1 : 3+len(t.prefix())], accepts: func(f frame) bool {
		_, ok := t.value(query, f)
		return ok
	}}
}

// number reads a value. Assumed: it is big-endian and unsigned, and bit 0 of the outputs is output 0.
func number(value []byte) (n uint32) {
	for _, b := range value {
		n = n<<8 | uint32(b)
	}
	return n
}

// duty reads the report of a PWM, as 0 while it is off.
// Assumed: three bytes are running, period and duty. Any other value is the duty alone.
func duty(value []byte) (n uint32, ok bool) {
	if len(value) != 3 {
		return number(value), number(value) <= 255
	}
	if value[0] == turnOff {
		return 0, true
	}
	return uint32(value[2]), true
}

// boardError is one of the translator's messages, F8h to FFh.
type boardError byte

const (
	firstError     boardError = 0xF8
	unknownCommand boardError = 0xFC
	unknownValue   boardError = 0xFD
	unknownModule  boardError = 0xFE
	notForMe       boardError = 0xFF
)

func (e boardError) Error() string {
	return fmt.Sprintf("the board reports error %02Xh: %s", byte(e), [...]string{
		"its translator failed, and does not say why",
		"the rest of a frame came too late",
		"the frame was too short; its firmware may need `iope`",
		"the frame was too long; its firmware may need no `iope`",
		"it does not know the command",
		"it does not accept the value",
		"it has no such module; check `iope`",
		"the frame was for another address",
	}[e-firstError])
}

// understood reports whether the board got the frame whole, so that sending it again is no use.
func (e boardError) understood() bool {
	return e == unknownCommand || e == unknownValue || e == unknownModule
}

// errorIn finds an error message. Assumed: it may come with or without the module byte.
func (t target) errorIn(f frame) (boardError, bool) {
	body := f.body()
	if t.module != 0 && len(body) > 1 && body[0] == t.module {
		body = body[1:]
	}
	return boardError(body[0]), boardError(body[0]) >= firstError && len(body) <= 2
}
