package store

import (
	"encoding/binary"
	"hash/fnv"
	"io"
)

// boltFile reads a bbolt file of a little-endian machine. bbolt itself trusts every offset,
// so damage can make it loop or exhaust the stack; this reads each page once, and skips a bad one.
type boltFile struct {
	file      io.ReaderAt
	size      int64
	pageSize  int64
	root      []byte // the header of the top bucket, or nil
	badHeader bool   // one of the two meta pages is damaged
	visited   map[uint64]bool
	skipped   int // pages and entries that made no sense
}

const (
	boltMagic        = 0xED0CDAED
	boltPageHeader   = 16 // id 8, flags 2, count 2, overflow 4
	boltElement      = 16
	boltBucketHeader = 16 // root page 8, sequence 8; a bucket with no root page follows inline
	boltBranchPage   = 1
	boltLeafPage     = 2
	boltMaxDepth     = 32
	boltMaxNode      = 32 << 20
)

var le = binary.LittleEndian

// openBolt finds the newer of the two meta pages. The second lies one page in, whatever the page size is.
func openBolt(file io.ReaderAt, size int64) *boltFile {
	db := &boltFile{file: file, size: size, visited: map[uint64]bool{}}
	var newest uint64
	var found int
	for offset := int64(0); offset <= 64<<10; offset = max(2*offset, 1024) {
		// magic 4, version 4, page size 4, flags 4, root 16, free list 8, pages 8, transaction 8, checksum 8
		meta := make([]byte, 64)
		_, _ = file.ReadAt(meta, offset+boltPageHeader) // the checksum tells
		sum := fnv.New64a()
		sum.Write(meta[:56])
		pageSize, transaction := int64(le.Uint32(meta[8:])), le.Uint64(meta[48:])
		if le.Uint32(meta) != boltMagic || le.Uint64(meta[56:]) != sum.Sum64() || pageSize < 1024 || offset != 0 && offset != pageSize {
			continue
		}
		if found++; transaction >= newest {
			newest, db.pageSize, db.root = transaction, pageSize, meta[16:32]
		}
	}
	db.badHeader = found < 2
	return db
}

type boltVisitor func(key, value []byte, isBucket bool)

// bucket visits the entries of a bucket within parent, and reports whether all of them could be read.
func (db *boltFile) bucket(parent []byte, name string, visit boltVisitor) (whole bool) {
	var header []byte
	clear(db.visited)
	db.walk(parent, func(key, value []byte, isBucket bool) {
		if isBucket && string(key) == name {
			header = value
		}
	})
	before := db.skipped
	db.walk(header, visit)
	return db.skipped == before
}

// walk visits the entries of the bucket with this header.
func (db *boltFile) walk(header []byte, visit boltVisitor) {
	switch {
	case len(header) < boltBucketHeader:
		db.skipped++
	case le.Uint64(header) == 0:
		db.node(header[boltBucketHeader:], boltMaxDepth, visit)
	default:
		db.node(db.page(le.Uint64(header)), 0, visit)
	}
}

// page gives nil for one that is bad, or was read before.
func (db *boltFile) page(id uint64) []byte {
	header := make([]byte, boltPageHeader)
	if id >= uint64(db.size/db.pageSize) || db.visited[id] {
		return nil
	}
	offset := int64(id) * db.pageSize
	if _, err := db.file.ReadAt(header, offset); err != nil || le.Uint64(header) != id {
		return nil
	}
	pages := int64(le.Uint32(header[12:])) + 1
	if pages > min(boltMaxNode, db.size-offset)/db.pageSize {
		return nil
	}
	db.visited[id] = true
	content := make([]byte, pages*db.pageSize)
	if n, _ := db.file.ReadAt(content, offset); n < len(content) {
		return nil
	}
	return content
}

func (db *boltFile) node(page []byte, depth int, visit boltVisitor) {
	if len(page) < boltPageHeader {
		db.skipped++
		return
	}
	flags, count := le.Uint16(page[8:]), int(le.Uint16(page[10:]))
	dataStart := boltPageHeader + count*boltElement
	if dataStart > len(page) || !firstEntryFits(page, flags, count) || flags != boltLeafPage && (flags != boltBranchPage || depth >= boltMaxDepth) {
		db.skipped++
		return
	}
	// Entries lie back to back behind the elements. That is all the redundancy there is.
	previousEnd := int64(dataStart)
	for at := boltPageHeader; at < dataStart; at += boltElement {
		element := page[at:]
		if flags == boltBranchPage { // offset 4, key length 4, page 8
			db.node(db.page(le.Uint64(element[8:])), depth+1, visit)
			continue
		}
		// flags 4, offset 4, key length 4, value length 4
		key := int64(at) + int64(le.Uint32(element[4:]))
		value := key + int64(le.Uint32(element[8:]))
		end := value + int64(le.Uint32(element[12:]))
		fits := key == previousEnd && end <= int64(len(page))
		if next := at + boltElement; next < dataStart {
			fits = fits && end == int64(next)+int64(le.Uint32(page[next+4:]))
		}
		if previousEnd = end; fits {
			visit(page[key:value], page[value:end], le.Uint32(element)&1 != 0)
		} else {
			db.skipped++
		}
	}
}

// firstEntryFits checks a page's count against the offset in its first element. An empty page has only zeros there.
func firstEntryFits(page []byte, flags uint16, count int) bool {
	at := boltPageHeader
	if flags == boltLeafPage {
		at += 4
	}
	return len(page) < at+4 || int64(le.Uint32(page[at:])) == int64(count*boltElement)
}
