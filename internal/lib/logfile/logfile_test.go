package logfile

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"syscall"
	"testing"
)

func read(file io.ReaderAt, size int) (heads []string, damaged bool) {
	r := NewReader(file, 0, int64(size))
	for record, ok := r.Next(); ok; record, ok = r.Next() {
		if !record.BodyDamaged {
			heads = append(heads, string(record.Head))
		}
	}
	return heads, r.Damaged()
}

func TestAFlippedBitCostsOneRecord(t *testing.T) {
	var file []byte
	for _, head := range []string{"a", "b", "c"} {
		file = Append(file, 0, []byte(head), []byte("body"))
	}
	for bit := range 8 * len(file) {
		file[bit/8] ^= 1 << (bit % 8)
		hit := bit / 8 / (len(file) / 3)
		if got, damaged := read(bytes.NewReader(file), len(file)); !damaged || !slices.Equal(got, slices.Delete([]string{"a", "b", "c"}, hit, hit+1)) {
			t.Errorf("bit %d: %v, damaged %v", bit, got, damaged)
		}
		file[bit/8] ^= 1 << (bit % 8)
	}
}

// badSector fails from the second page to the third.
type badSector struct{ io.ReaderAt }

func (f badSector) ReadAt(into []byte, offset int64) (int, error) {
	if offset >= 2*pageSize || offset+int64(len(into)) <= pageSize {
		return f.ReaderAt.ReadAt(into, offset)
	}
	n, _ := f.ReaderAt.ReadAt(into[:max(0, pageSize-offset)], offset)
	return n, syscall.EIO
}

func TestABadSectorCostsOnlyItsOwnRecords(t *testing.T) {
	const size, count = 128, 2000
	var file []byte
	for i := range count {
		file = Append(file, 0, fmt.Appendf(nil, "%4d", i), make([]byte, size-headerSize-4))
	}
	file = Append(file, 0, []byte("large"), make([]byte, 3*readAhead))
	if got, damaged := read(badSector{bytes.NewReader(file)}, len(file)); !damaged || len(got) != count+1-pageSize/size {
		t.Errorf("%d records, damaged %v", len(got), damaged)
	}
}
