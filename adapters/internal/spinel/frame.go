// Package spinel is Papouch's Spinel protocol, format 97, which Ganitor and Quido boards share:
//
//	2A 61 length(2) address signature code data… sum 0D
package spinel

import (
	"encoding/binary"
	"fmt"

	"iogateway/internal/hub"
)

// Addresses with a meaning of their own.
const (
	Universal = 0xFE // any lone device answers, with its real address
	Broadcast = 0xFF // all devices obey, and none answers
)

// Codes of frames from a device. Those from Unsolicited up answer no request.
const (
	OK          = 0x00
	Failed      = 0x01
	Unknown     = 0x02
	BadData     = 0x03
	Refused     = 0x04
	Fault       = 0x05
	NoData      = 0x06
	Unsolicited = 0x0D
	// FirstInstruction is the lowest code of a request.
	FirstInstruction = 0x10
)

const (
	prefix     = 0x2A
	format     = 0x61
	terminator = 0x0D
	headerSize = 4
	// The length counts address, signature, code, sum and terminator besides the data.
	minLength = 5
	maxLength = 1024
)

// Frame is a request, a reply or an automatic message.
type Frame struct {
	Address   byte
	Signature byte // a reply repeats its request's
	Code      byte // an instruction, or an acknowledgement
	Data      []byte
}

// Bytes is the frame on the wire.
func (f Frame) Bytes() []byte {
	wire := make([]byte, 0, headerSize+minLength+len(f.Data))
	wire = binary.BigEndian.AppendUint16(append(wire, prefix, format), uint16(minLength+len(f.Data)))
	wire = append(append(wire, f.Address, f.Signature, f.Code), f.Data...)
	return append(wire, checksum(wire), terminator)
}

func checksum(wire []byte) byte {
	sum := byte(0xFF)
	for _, b := range wire {
		sum -= b
	}
	return sum
}

// IsReply reports whether the frame answers a request.
func (f Frame) IsReply() bool { return f.Code < Unsolicited }

// Err says why a reply is no success, or nil.
func (f Frame) Err() error {
	reasons := map[byte]string{
		Failed: "it failed", Unknown: "it does not know the instruction", BadData: "the data is invalid",
		Refused: "it refuses", Fault: "it has a fault", NoData: "it has no data",
	}
	if f.Code == OK {
		return nil
	}
	if reason, ok := reasons[f.Code]; ok {
		return fmt.Errorf("the board says that %s (%02Xh)", reason, f.Code)
	}
	return fmt.Errorf("the board answered with the unknown code %02Xh", f.Code)
}

// Bitmap holds one bit per channel, with channel 1 in the lowest bit of the last byte.
type Bitmap []byte

// NewBitmap makes one of size bytes with the channels for which on is true.
func NewBitmap(size int, on func(channel int) bool) Bitmap {
	b := make(Bitmap, size)
	for channel := 1; channel <= 8*size; channel++ {
		if on(channel) {
			b[size-1-(channel-1)/8] |= 1 << ((channel - 1) % 8)
		}
	}
	return b
}

// Channel returns a channel's bit, and whether the bitmap is wide enough to have one.
func (b Bitmap) Channel(channel int) (on, ok bool) {
	index := len(b) - 1 - (channel-1)/8
	if channel < 1 || index < 0 {
		return false, false
	}
	return b[index]>>((channel-1)%8)&1 == 1, true
}

// Active lists the channels that are on.
func (b Bitmap) Active() []int {
	active := []int{}
	for channel := 1; channel <= 8*len(b); channel++ {
		if on, _ := b.Channel(channel); on {
			active = append(active, channel)
		}
	}
	return active
}

// Samples reads channels 1 to count, as far as the bitmap has them, under the ids that point gives.
func (b Bitmap) Samples(count int, point func(channel int) string) []hub.Sample {
	var samples []hub.Sample
	for channel := 1; channel <= min(count, 8*len(b)); channel++ {
		on, _ := b.Channel(channel)
		samples = append(samples, hub.Sample{Point: point(channel), Value: hub.Bool(on)})
	}
	return samples
}

// Switch is the byte of instruction 20h that sets one output.
func Switch(output int, on bool) byte {
	if on {
		return 0x80 | byte(output)
	}
	return byte(output)
}

// ParseSwitch undoes Switch.
func ParseSwitch(b byte) (output int, on bool) { return int(b & 0x7F), b&0x80 != 0 }
