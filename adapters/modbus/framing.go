package modbus

import (
	"bytes"
	"encoding/binary"

	"iogateway/adapters/modbus/internal/crc"
)

// framing is what surrounds a pdu on the wire.
type framing string

const (
	// rtuFraming has the unit before it and a checksum after it.
	rtuFraming framing = "rtu"
	// tcpFraming has a header of seven bytes: transaction, protocol, length and unit.
	tcpFraming framing = "tcp"
)

// request is a pdu for a unit.
type request struct {
	unit        byte
	pdu         pdu
	transaction uint16 // tcpFraming only
}

func (f framing) encode(r request) []byte {
	if f == rtuFraming {
		return crc.Append(append([]byte{r.unit}, r.pdu...))
	}
	header := binary.BigEndian.AppendUint16(nil, r.transaction)
	return append(append(header, 0, 0, 0, byte(1+len(r.pdu)), r.unit), r.pdu...)
}

// decode reads a reply to r from the start of data, and gives the length of its frame.
// With no reply, partial says whether more bytes could still make one.
func (f framing) decode(data []byte, r request) (reply pdu, length int, partial bool) {
	start, size := r.pdu.expectedReply()
	for _, form := range []struct {
		start []byte
		size  int
	}{{[]byte{r.pdu[0] | exceptionFlag}, 2}, {start, size}} {
		decode := decodeRTU
		if f == tcpFraming {
			decode = decodeTCP
		}
		if reply, length, partial = decode(data, r, form.start, form.size); reply != nil || partial {
			break
		}
	}
	return reply, length, partial
}

func decodeRTU(data []byte, r request, start []byte, size int) (reply pdu, length int, partial bool) {
	const overhead = 3
	if data[0] != r.unit || !agree(data[1:], start) {
		return nil, 0, false
	}
	shortest, longest := size, size
	if size == 0 {
		shortest, longest = 1, maxPDU
	}
	for length = shortest + overhead; length <= min(longest+overhead, len(data)); length++ {
		if crc.Valid(data[:length]) {
			return pdu(data[1 : length-2]), length, false
		}
	}
	return nil, 0, len(data) < longest+overhead
}

// decodeTCP does not compare the unit, which servers with only one fill in as they like.
func decodeTCP(data []byte, r request, start []byte, size int) (reply pdu, length int, partial bool) {
	const header = 7
	if !agree(data, []byte{byte(r.transaction >> 8), byte(r.transaction), 0, 0, 0}) {
		return nil, 0, false
	}
	if len(data) <= header {
		return nil, 0, true
	}
	stated := int(data[5]) - 1
	if stated < 1 || size != 0 && stated != size || !agree(data[header:], start) {
		return nil, 0, false
	}
	if length = header + stated; len(data) < length {
		return nil, 0, true
	}
	return pdu(data[header:length]), length, false
}

// agree reports whether a and b are equal as far as both go.
func agree(a, b []byte) bool { return bytes.HasPrefix(a, b) || bytes.HasPrefix(b, a) }

// confusable reports whether the good replies to two requests can be mistaken for each other.
// An RTU reply to a read names only its unit, its function and its length.
func (f framing) confusable(a, b request) bool {
	startA, _ := a.pdu.expectedReply()
	startB, _ := b.pdu.expectedReply()
	return f == rtuFraming && a.unit == b.unit && bytes.Equal(startA, startB)
}
