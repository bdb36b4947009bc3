package spinel

import (
	"bytes"
	"encoding/binary"
	"io"
)

// Decoder finds frames in a stream that may split, join and garble them.
//
// Spinel has no escaping, so a header can be false. Of two candidates that
// overlap, the one that ends first with a good sum wins. A false header thus
// never holds up or swallows the frames behind it, whatever length it claims.
type Decoder struct {
	buffer []byte
}

// Feed adds received bytes.
func (d *Decoder) Feed(chunk []byte) { d.buffer = append(d.buffer, chunk...) }

// Next returns the next whole frame, if there is one, and the bytes that it gave up on.
func (d *Decoder) Next() (frame Frame, garbage []byte, ok bool) {
	start, end := 0, 0    // of the best frame so far
	keep := len(d.buffer) // where the first unfinished candidate starts
	for at := 0; at < len(d.buffer) && (end == 0 || at < end); at++ {
		skip := bytes.IndexByte(d.buffer[at:], prefix)
		if skip < 0 {
			break
		}
		at += skip
		switch size, unfinished := measure(d.buffer[at:]); {
		case unfinished:
			keep = min(keep, at)
		case size > 0 && (end == 0 || at+size < end):
			start, end = at, at+size
		}
	}
	if end == 0 {
		garbage, d.buffer = d.buffer[:keep], d.buffer[keep:]
		return Frame{}, garbage, false
	}
	garbage, body := d.buffer[:start], d.buffer[start+headerSize:end-2:end-2]
	d.buffer = d.buffer[end:]
	return Frame{Address: body[0], Signature: body[1], Code: body[2], Data: body[3:]}, garbage, true
}

// measure gives the size of the good frame that wire starts with, or 0.
func measure(wire []byte) (size int, unfinished bool) {
	if len(wire) < headerSize {
		return 0, len(wire) == 1 || wire[1] == format
	}
	length := int(binary.BigEndian.Uint16(wire[2:]))
	if wire[1] != format || length < minLength || length > maxLength {
		return 0, false
	}
	if size = headerSize + length; len(wire) < size {
		return 0, true
	}
	if wire[size-1] != terminator || wire[size-2] != checksum(wire[:size-2]) {
		return 0, false
	}
	return size, false
}

// ReadFrames is a simulated board's end of a link: it hands over each frame until reading fails.
func ReadFrames(wire io.Reader, handle func(Frame)) {
	var decoder Decoder
	for buffer := make([]byte, 512); ; {
		n, err := wire.Read(buffer)
		if err != nil {
			return
		}
		decoder.Feed(buffer[:n])
		for frame, _, ok := decoder.Next(); ok; frame, _, ok = decoder.Next() {
			handle(frame)
		}
	}
}
