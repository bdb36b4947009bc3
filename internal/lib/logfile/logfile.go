// Package logfile frames records for append-only files, so that a reader can
// tell a damaged record from a sound one and find the next one behind it.
//
// A frame is a marker, the lengths of head and body, a CRC-32C each of the lengths,
// the head and the body, and then the head and the body. Numbers are 32 bits, little-endian.
// The first checksum starts from the frame's offset, so a page that lands in the wrong place counts as damage.
package logfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
)

// MaxRecord bounds head and body together.
const MaxRecord = 16 << 20

const (
	marker     = "\xff\xa5" // occurs in no UTF-8 text
	lengthsEnd = len(marker) + 2*4
	headerSize = lengthsEnd + 3*4
	pageSize   = 4 << 10
	readAhead  = 64 << 10
)

func checksum(start int64, data []byte) uint32 {
	return crc32.Update(uint32(start), crc32.MakeTable(crc32.Castagnoli), data)
}

// Append adds a record to content, which is to be written at an offset.
// The head says what it is, and stays readable when only the body is damaged.
func Append(content []byte, offset int64, head, body []byte) []byte {
	start := len(content)
	content = append(content, marker...)
	content = binary.LittleEndian.AppendUint32(content, uint32(len(head)))
	content = binary.LittleEndian.AppendUint32(content, uint32(len(body)))
	for _, sum := range []uint32{checksum(offset+int64(start), content[start:]), checksum(0, head), checksum(0, body)} {
		content = binary.LittleEndian.AppendUint32(content, sum)
	}
	return append(append(content, head...), body...)
}

// Record is what Append was given. Its slices hold until the next call of Next.
type Record struct {
	Head, Body  []byte
	BodyDamaged bool  // Body is nil then
	Start, End  int64 // offsets
}

// Reader reads records in one pass, with no more memory than the largest needs.
type Reader struct {
	file        io.ReaderAt
	offset, end int64
	buffer      []byte
	ahead       []byte // the part of buffer from offset on
	damaged     bool
}

// NewReader reads the records between two offsets.
func NewReader(file io.ReaderAt, from, to int64) *Reader {
	return &Reader{file: file, offset: from, end: to}
}

// Damaged reports whether anything so far was not a sound record.
func (r *Reader) Damaged() bool { return r.damaged }

// Next returns the next record whose head is sound.
func (r *Reader) Next() (Record, bool) {
	for r.fill(headerSize) {
		number := func(i int) uint32 { return binary.LittleEndian.Uint32(r.ahead[len(marker)+4*i:]) }
		length := int64(number(0)) + int64(number(1))
		if string(r.ahead[:len(marker)]) != marker || number(2) != checksum(r.offset, r.ahead[:lengthsEnd]) || length > MaxRecord {
			r.skipToMarker()
			continue
		}
		if !r.fill(headerSize + int(length)) {
			break
		}
		content := r.ahead[headerSize:][:length]
		head, body := content[:number(0)], content[number(0):]
		headSound, bodySound := checksum(0, head) == number(3), checksum(0, body) == number(4)
		start := r.offset
		r.advance(headerSize + len(content))
		r.damaged = r.damaged || !headSound || !bodySound
		if !bodySound {
			body = nil
		}
		if headSound {
			return Record{Head: head, Body: body, BodyDamaged: !bodySound, Start: start, End: r.offset}, true
		}
	}
	r.damaged = r.damaged || r.offset < r.end
	return Record{}, false
}

func (r *Reader) skipToMarker() {
	r.damaged = true
	if next := bytes.IndexByte(r.ahead[1:], marker[0]); next >= 0 {
		r.advance(1 + next)
	} else {
		r.advance(len(r.ahead))
	}
}

func (r *Reader) advance(n int) { r.ahead, r.offset = r.ahead[n:], r.offset+int64(n) }

// fill reads ahead, and reports whether there are n more bytes.
func (r *Reader) fill(n int) bool {
	if len(r.ahead) >= n {
		return true
	}
	if r.end-r.offset < int64(n) {
		return false
	}
	size := int(min(int64(max(n, readAhead)), r.end-r.offset))
	if cap(r.buffer) < size {
		r.buffer = make([]byte, size)
	}
	kept := copy(r.buffer[:size], r.ahead)
	r.ahead = r.buffer[:size]
	r.read(r.ahead[kept:], r.offset+int64(kept))
	return true
}

// read gives zeros for a page that the disk refuses, so that a bad sector costs only its own records.
func (r *Reader) read(into []byte, offset int64) {
	for len(into) > 0 {
		n, err := r.file.ReadAt(into, offset)
		into, offset = into[n:], offset+int64(n)
		bad := len(into)
		if !errors.Is(err, io.EOF) {
			bad = min(bad, int(pageSize-offset%pageSize))
		}
		clear(into[:bad])
		into, offset = into[bad:], offset+int64(bad)
	}
}

// Fields takes apart what binary.AppendUvarint and AppendText have put together.
// Past a field that does not fit, it gives zero values.
type Fields struct {
	Rest []byte
	Bad  bool
}

// AppendText adds a text with its length.
func AppendText(to []byte, text string) []byte {
	return append(binary.AppendUvarint(to, uint64(len(text))), text...)
}

// Number reads the next field as a number.
func (f *Fields) Number() uint64 {
	number, n := binary.Uvarint(f.Rest)
	if n <= 0 {
		*f = Fields{Bad: true}
		return 0
	}
	f.Rest = f.Rest[n:]
	return number
}

// Text reads the next field as a text.
func (f *Fields) Text() string { return string(f.Bytes()) }

// Bytes is Text with no copy.
func (f *Fields) Bytes() []byte {
	length := f.Number()
	if length > uint64(len(f.Rest)) {
		*f = Fields{Bad: true}
		return nil
	}
	text := f.Rest[:length]
	f.Rest = f.Rest[length:]
	return text
}
