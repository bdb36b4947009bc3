package modbus

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// table is one of a unit's four address spaces. Its value is the function that reads it.
type table byte

const (
	coils table = iota + 1
	discreteInputs
	holdingRegisters
	inputRegisters
)

var tables = []table{coils, discreteInputs, holdingRegisters, inputRegisters}

// String is the key that places a point in the table.
func (t table) String() string { return [...]string{"coil", "discrete", "holding", "input"}[t-coils] }

func (t table) holdsBits() bool { return t == coils || t == discreteInputs }

func (t table) writable() bool { return t == coils || t == holdingRegisters }

const (
	writeCoil      = 0x05
	writeRegister  = 0x06
	writeCoils     = 0x0F
	writeRegisters = 0x10
	exceptionFlag  = 0x80

	coilOn = 0xFF00

	maxReadRegisters = 125
	maxReadBits      = 2000
	maxPDU           = 253
	lastAddress      = 0xFFFF
)

// span is a run of addresses in one table.
type span struct {
	table        table
	first, count int
}

func (s span) end() int { return s.first + s.count }

func (s span) String() string {
	if s.count == 1 {
		return fmt.Sprint(s.table, " ", s.first)
	}
	return fmt.Sprintf("%s %d-%d", s.table, s.first, s.end()-1)
}

// size is the number of data bytes in the reply to a read.
func (s span) size() int {
	if s.table.holdsBits() {
		return (s.count + 7) / 8
	}
	return 2 * s.count
}

// pdu is a request or a reply without its framing: a function code and data.
type pdu []byte

func newPDU(function byte, address, value int) pdu {
	return pdu{function, byte(address >> 8), byte(address), byte(value >> 8), byte(value)}
}

func readPDU(s span) pdu { return newPDU(byte(s.table), s.first, s.count) }

// writePDU is function 15 or 16.
func writePDU(s span, data []byte) pdu {
	function := byte(writeRegisters)
	if s.table == coils {
		function = writeCoils
	}
	return append(append(newPDU(function, s.first, s.count), byte(len(data))), data...)
}

func (p pdu) word(at int) int { return int(binary.BigEndian.Uint16(p[at:])) }

// read gives what a request reads, if it is a read.
func (p pdu) read() (span, bool) {
	if len(p) != 5 || table(p[0]) < coils || table(p[0]) > inputRegisters {
		return span{}, false
	}
	return span{table(p[0]), p.word(1), p.word(3)}, true
}

func (p pdu) isWrite() bool {
	return len(p) >= 5 && bytes.IndexByte([]byte{writeCoil, writeRegister, writeCoils, writeRegisters}, p[0]) >= 0
}

// expectedReply gives how a good reply to a request starts, and its length. That is 0 for a function that is not known.
func (p pdu) expectedReply() (start []byte, length int) {
	if s, ok := p.read(); ok {
		return []byte{p[0], byte(s.size())}, 2 + s.size()
	}
	if p.isWrite() {
		return p[:3], 5 // not the value, which some units round
	}
	return p[:1], 0
}

// err gives the exception that a reply holds, or nil.
func (p pdu) err() error {
	if p[0]&exceptionFlag == 0 {
		return nil
	}
	return exception(p[1])
}

// exception is a unit's reason for not doing as asked.
type exception byte

const (
	illegalFunction exception = 0x01
	illegalAddress  exception = 0x02
	illegalValue    exception = 0x03
	deviceFailure   exception = 0x04
	deviceBusy      exception = 0x06
	noGatewayPath   exception = 0x0A
	noGatewayAnswer exception = 0x0B
)

var exceptionWords = map[exception]string{
	illegalFunction: "illegal function: the unit does not offer this kind of request",
	illegalAddress:  "illegal data address: the unit has no such address",
	illegalValue:    "illegal data value: the unit does not accept the value or the count",
	deviceFailure:   "device failure: the unit could not carry it out",
	0x05:            "acknowledge: the unit is still working on it",
	deviceBusy:      "device busy: the unit takes no requests for now",
	0x07:            "negative acknowledge: the unit cannot do it",
	0x08:            "memory parity error: the unit's memory is faulty",
	noGatewayPath:   "gateway path unavailable: the Modbus gateway has no line for this address",
	noGatewayAnswer: "gateway target failed to respond: the unit behind the Modbus gateway is silent",
}

func (e exception) Error() string {
	if words, ok := exceptionWords[e]; ok {
		return fmt.Sprintf("exception %02X, %s", byte(e), words)
	}
	return fmt.Sprintf("exception %02X, which only the unit's manual explains", byte(e))
}

// fromGateway reports whether err is an exception which says that the unit itself has not answered.
func fromGateway(err error) bool {
	return errors.Is(err, noGatewayPath) || errors.Is(err, noGatewayAnswer)
}

// concernsAddresses reports whether a read of fewer addresses might be accepted.
func (e exception) concernsAddresses() bool {
	return e == illegalAddress || e == illegalValue || e == deviceFailure
}

// changedNothing reports that a write was turned down before it had any effect.
func (e exception) changedNothing() bool {
	return e == illegalFunction || e == illegalAddress || e == illegalValue || e == deviceBusy
}

func bitAt(data []byte, n int) bool { return data[n/8]>>(n%8)&1 == 1 }
