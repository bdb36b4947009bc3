package store

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/rs/zerolog"
	bolt "go.etcd.io/bbolt"
)

var update = flag.Bool("update", false, "write format2.db anew")

// boltContent gives the file that bbolt writes with one transaction for each of updates.
func boltContent(t *testing.T, pageSize int, updates ...func(*bolt.Tx)) []byte {
	path := filepath.Join(t.TempDir(), "file")
	db, err := bolt.Open(path, 0o600, &bolt.Options{PageSize: pageSize, NoSync: true, NoGrowSync: true})
	must(t, err)
	for _, update := range updates {
		must(t, db.Update(func(tx *bolt.Tx) error { update(tx); return nil }))
	}
	must(t, db.Close())
	content, err := os.ReadFile(path)
	must(t, err)
	return content
}

func withFormat(t *testing.T, format string) func(*bolt.Tx) {
	return func(tx *bolt.Tx) {
		meta, err := tx.CreateBucketIfNotExists([]byte("meta"))
		must(t, err)
		must(t, meta.Put([]byte("format"), []byte(format)))
	}
}

func TestTheVersionFileIsWhatBboltWrites(t *testing.T) {
	// Two transactions leave the version behind both meta pages.
	content := boltContent(t, versionPageSize, withFormat(t, "2"), withFormat(t, "2"))
	if *update {
		must(t, os.WriteFile("format2.db", content, 0o644))
	} else if !bytes.Equal(content, versionContent) {
		t.Error("it differs")
	}
}

func TestANewerFormatIsLeftAlone(t *testing.T) {
	d := newMemDisk(map[string][]byte{versionFile: boltContent(t, versionPageSize, slices.Repeat([]func(*bolt.Tx){withFormat(t, "3")}, 3)...)})
	if err := newStore("data", d, zerolog.Nop()).start(); err == nil || !strings.Contains(err.Error(), "a newer release wrote it") || len(d.content()) != 1 {
		t.Errorf("got %v", err)
	}
}

func format1Event(seq int) string { return fmt.Sprintf(`{"event_type":"input","seq":%d}`, seq) }

// format1 has the rows of usedStore, and enough events for pages that branch.
func format1(t *testing.T, pageSize int) map[string][]byte {
	return map[string][]byte{versionFile: boltContent(t, pageSize, withFormat(t, "1"), func(tx *bolt.Tx) {
		events, _ := tx.CreateBucket([]byte("events"))
		tables, _ := tx.CreateBucket([]byte("tables"))
		table, _ := tables.CreateBucket([]byte("t"))
		large, _ := tables.CreateBucket([]byte("large"))
		sequence, _ := tables.CreateBucket([]byte("sequence"))
		for i := 0; i < usedKeys; i += 2 {
			must(t, table.Put(fmt.Append(nil, i), fmt.Append(nil, 12345+i)))
		}
		for seq := 1; seq <= usedEvents; seq++ {
			must(t, events.Put([]byte{0, 0, 0, 0, 0, 1, byte(seq >> 8), byte(seq)}, []byte("a\x00"+format1Event(seq))))
		}
		must(t, large.Put([]byte("k"), fmt.Appendf(nil, `"%9000s"`, "")))
		must(t, sequence.Put([]byte("a"), fmt.Append(nil, usedEvents)))
		must(t, sequence.Put([]byte("b"), []byte("7")))
	})}
}

func expectMigrated(t *testing.T, s *Store) {
	t.Helper()
	add(s, "a", "b")
	var want []string
	for seq := 1; seq <= usedEvents; seq++ {
		want = append(want, format1Event(seq))
	}
	expectWaiting(t, s, fmt.Sprintf("%s a%d b8", strings.Join(want, " "), usedEvents+1))
	if large, _ := NewTable[string](s, "large").Get("k"); unknownRows(t, s, 0) > 0 || len(large) != 9000 || s.Damage() != "" {
		t.Fatalf("rows are lost: %s", s.Damage())
	}
}

func TestAPowerCutAtAnyStepOfTheMigrationLosesNothing(t *testing.T) {
	for _, pageSize := range []int{4 << 10, 16 << 10} {
		d, random := newMemDisk(format1(t, pageSize)), rand.New(rand.NewPCG(1, 1))
		var cuts []map[string][]byte
		d.setStep(func() error {
			cuts = append(cuts, d.afterPowerCut(random), d.afterPowerCut(random))
			return nil
		})
		s := newStore("data", d, zerolog.Nop())
		s.segmentSize = 15_000
		must(t, s.start())
		must(t, s.Close())
		if left := d.content(); !bytes.Equal(left[versionFile], versionContent) || left[versionFile+".format1"] == nil {
			t.Error("the old file is not set aside")
		}
		for _, content := range append(cuts, d.content()) {
			s, _ := openOn(t, newMemDisk(content))
			expectMigrated(t, s)
			must(t, s.Close())
		}
	}
}

func TestFormat1OpensOnAReadOnlyDisk(t *testing.T) {
	d := newMemDisk(format1(t, 4<<10))
	d.setStep(func() error { return syscall.EROFS })
	s, _ := openOn(t, d)
	defer s.Close()
	expectMigrated(t, s)
	d.setStep(nil)
	if must(t, s.Sync(t.Context())); !s.versionIsIntact() {
		t.Error("it is not converted")
	}
}

// Format 1 has no checksums, so a flipped bit within a key or value can pass. All else must be seen.
func TestDamagedFormat1IsReadAsFarAsItGoes(t *testing.T) {
	content := format1(t, 4<<10)
	for seed := range uint64(140) {
		kind := seed % uint64(len(damages))
		if kind > 4 {
			continue
		}
		s := newStore("data", damaged(content, seed, versionFile), zerolog.Nop())
		must(t, s.start())
		// With its newer meta page gone, the file is as it was before its last transaction.
		if events := len(waiting(t, s)); kind > 0 && !strings.Contains(s.Damage(), "last change") {
			unknown := unknownRows(t, s, seed)
			if (events < usedEvents || unknown > 0) && s.Damage() == "" || kind == 1 && events < usedEvents && events > 0 && (events < usedEvents-100 || unknown > 0) {
				t.Errorf("seed %d: %d events, %d unknown rows, and the damage is %q", seed, events, unknown, s.Damage())
			}
		}
		must(t, s.Close())
	}
}

func TestEveryBitOfFormat1sStructureMayFlip(t *testing.T) {
	file := format1(t, 4<<10)[versionFile]
	for page := 0; page < len(file); page += 4 << 10 {
		for bit := range 8 * (boltPageHeader + boltElement) {
			file[page+bit/8] ^= 1 << (bit % 8)
			db := openBolt(bytes.NewReader(file), int64(len(file)))
			var events int
			if whole := db.bucket(db.root, "events", func([]byte, []byte, bool) { events++ }); events > usedEvents || whole && events < usedEvents {
				t.Errorf("page %d, bit %d: %d events, whole %v", page>>12, bit, events, whole)
			}
			file[page+bit/8] ^= 1 << (bit % 8)
		}
	}
}

func TestAFlippedBitInAFormat1NameDoesNotResetACount(t *testing.T) {
	type tally struct{ Reading, Edges, Scale float64 }
	file := boltContent(t, 4<<10, withFormat(t, "1"), func(tx *bolt.Tx) {
		_, _ = tx.CreateBucket([]byte("events"))
		tables, _ := tx.CreateBucket([]byte("tables"))
		counts, _ := tables.CreateBucket([]byte("counts"))
		must(t, counts.Put([]byte("a/in1_count"), []byte(`{"Reading":5120,"Edges":7,"Scale":1}`)))
	})
	for _, name := range []string{"counts", "Reading", "Edges", "Scale"} {
		for bit := range 8 * len(name) {
			flipped := []byte(name)
			flipped[bit/8] ^= 1 << (bit % 8)
			s, _ := openOn(t, newMemDisk(map[string][]byte{versionFile: bytes.ReplaceAll(file, []byte(name), flipped)}))
			got, _, err := NewTable[tally](s, "counts").Lookup("a/in1_count")
			if got != (tally{5120, 7, 1}) && (err == nil || s.Damage() == "" || name == "counts") {
				t.Errorf("with %q it is %v, %v", flipped, got, err)
			}
			must(t, s.Close())
		}
	}
}

func TestTheMigrationDoesNotHoldAllEventsInMemory(t *testing.T) {
	s := newStore("data", newMemDisk(format1(t, 4<<10)), zerolog.Nop())
	s.segmentSize = 6400
	if must(t, s.load()); len(s.unwritten) > 100 || s.waiting != usedEvents {
		t.Errorf("%d of %d are in memory", len(s.unwritten), s.waiting)
	}
}

func TestADiskThatFailsAtAnyStepOfTheMigrationLosesNothing(t *testing.T) {
	content := format1(t, 4<<10)
	for failFrom := range 25 {
		d, steps := newMemDisk(maps.Clone(content)), 0
		d.setStep(func() error {
			if steps++; steps > failFrom {
				return syscall.ENOSPC
			}
			return nil
		})
		s := newStore("data", d, zerolog.Nop())
		s.segmentSize = 15_000
		must(t, s.start())
		d.setStep(nil)
		must(t, s.Close())
		s, _ = openOn(t, d)
		expectMigrated(t, s)
		must(t, s.Close())
	}
}
