package modbus

import (
	"fmt"
	"strings"
)

// explainRequest puts a request into words, for traces and `send`.
func explainRequest(r request) string {
	p, words := r.pdu, fmt.Sprintf("function %02Xh", r.pdu[0])
	if s, ok := p.read(); ok {
		words = "read " + s.String()
	} else if p.isWrite() {
		address, value := p.word(1), p.word(3)
		switch data := p[min(6, len(p)):]; p[0] {
		case writeCoil:
			words = fmt.Sprintf("write coil %d: %s", address, explainCoil(value))
		case writeRegister:
			words = fmt.Sprintf("write holding %d: %d", address, value)
		case writeCoils:
			words = "write " + explainData(span{coils, address, value}, data)
		case writeRegisters:
			words = "write " + explainData(span{holdingRegisters, address, value}, data)
		}
	}
	return fmt.Sprintf("unit %d: %s", r.unit, words)
}

func explainReply(r request, reply pdu) string {
	if err := reply.err(); err != nil {
		return err.Error()
	}
	if s, ok := r.pdu.read(); ok {
		return explainData(s, reply[2:])
	}
	return "acknowledged"
}

func explainCoil(value int) string {
	switch value {
	case coilOn:
		return "on"
	case 0:
		return "off"
	}
	return fmt.Sprint(value)
}

func explainData(s span, data []byte) string {
	var words strings.Builder
	fmt.Fprint(&words, s, ":")
	if len(data) < s.size() {
		return words.String() + " too few bytes"
	}
	for i := range s.count {
		if s.table.holdsBits() {
			fmt.Fprint(&words, " ", data[i/8]>>(i%8)&1)
		} else {
			fmt.Fprint(&words, " ", pdu(data).word(2*i))
		}
	}
	return words.String()
}
