// Package crc is the checksum that ends a Modbus RTU frame.
package crc

import "encoding/binary"

// Append adds the checksum of frame to it.
func Append(frame []byte) []byte { return binary.LittleEndian.AppendUint16(frame, sum(frame)) }

// Valid reports whether frame ends in its own checksum.
func Valid(frame []byte) bool { return len(frame) > 2 && sum(frame) == 0 }

func sum(data []byte) uint16 {
	const polynomial = 0xA001
	sum := uint16(0xFFFF)
	for _, b := range data {
		sum ^= uint16(b)
		for range 8 {
			sum = sum>>1 ^ polynomial*(sum&1)
		}
	}
	return sum
}
