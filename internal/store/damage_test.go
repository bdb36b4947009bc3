package store

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"
)

// damages spoil a file, which they may change in place. A nil result is a file that is gone.
var damages = []func(*rand.Rand, []byte) []byte{
	func(r *rand.Rand, file []byte) []byte { file[r.IntN(len(file))] ^= 1 << r.IntN(8); return file },
	func(r *rand.Rand, file []byte) []byte { clear(anyPage(r, file)); return file },
	func(r *rand.Rand, file []byte) []byte {
		copy(anyPage(r, file), bytes.Repeat([]byte{0xFF}, 4096))
		return file
	},
	func(r *rand.Rand, file []byte) []byte { copy(anyPage(r, file), anyPage(r, file)); return file },
	func(r *rand.Rand, file []byte) []byte { return file[:r.IntN(len(file))] },
	func(*rand.Rand, []byte) []byte { return []byte{} },
	func(*rand.Rand, []byte) []byte { return nil },
}

func anyPage(r *rand.Rand, file []byte) []byte {
	start := r.IntN(len(file)) &^ 4095
	return file[start:min(start+4096, len(file))]
}

func damaged(content map[string][]byte, seed uint64, names ...string) *memDisk {
	content = maps.Clone(content)
	for _, name := range names {
		content[name] = damages[seed%uint64(len(damages))](rand.New(rand.NewPCG(seed, 0)), bytes.Clone(content[name]))
		if content[name] == nil {
			delete(content, name)
		}
	}
	return newMemDisk(content)
}

const usedKeys, usedEvents = 200, 600

// usedStore has overwritten its rows, and deleted the odd ones. It is left by a kill and by a stop.
func usedStore(t *testing.T) (killed, stopped map[string][]byte) {
	d := newMemDisk(nil)
	s := newStore("data", d, zerolog.Nop())
	s.segmentSize = 10_000
	must(t, s.start())
	table := NewTable[int](s, "t")
	for _, offset := range []int{90000, 12345} {
		for i := range usedKeys {
			if table.PutLater(fmt.Sprint(i), offset+i); offset == 12345 && i%2 == 1 {
				table.DeleteLater(fmt.Sprint(i))
			}
			if i%7 == 0 {
				must(t, s.Sync(t.Context()))
			}
		}
	}
	add(s, slices.Repeat([]string{"a"}, usedEvents)...)
	must(t, s.Sync(t.Context()))
	killed = d.content()
	must(t, s.Close())
	return killed, d.content()
}

// unknownRows fails on a row that is wrong.
func unknownRows(t *testing.T, s *Store, seed uint64) (unknown int) {
	t.Helper()
	for i := range usedKeys {
		switch value, ok, err := NewTable[int](s, "t").Lookup(fmt.Sprint(i)); {
		case errors.Is(err, ErrUnreadable):
			unknown++
		case ok != (i%2 == 0) || ok && value != 12345+i:
			t.Fatalf("seed %d: row %d is %d, %v", seed, i, value, ok)
		}
	}
	return unknown
}

func TestDamageToOneFileCostsNoRowAndOnlyTheEventsThatItHits(t *testing.T) {
	killed, stopped := usedStore(t)
	for _, content := range []map[string][]byte{killed, stopped} {
		for name := range content {
			for seed := range uint64(14) {
				d := damaged(content, seed, name)
				left := d.content()[name]
				s, log := openOn(t, d)
				add(s, "a")
				texts := payloads(waiting(t, s))
				if unknownRows(t, s, seed) > 0 || texts[len(texts)-1] != fmt.Sprint("a", usedEvents+1) {
					t.Fatalf("%s, seed %d: a row is lost\n%s", name, seed, log)
				}
				expectOnlyHitEventsLost(t, texts, content[name], left, strings.HasPrefix(name, "events"))
				if lost := len(texts) <= usedEvents; lost != (s.Damage() != "") || log.Count("damaged") == 0 && !bytes.Equal(left, content[name]) {
					t.Fatalf("%s, seed %d: %d events, and it logged %s", name, seed, len(texts), log)
				}
				must(t, s.Close())
			}
		}
	}
}

func expectOnlyHitEventsLost(t *testing.T, texts []string, before, after []byte, holdsEvents bool) {
	t.Helper()
	for seq := 1; seq <= usedEvents+1; seq++ {
		payload := fmt.Sprint("a", seq)
		if texts[0] == payload {
			texts = texts[1:]
			continue
		}
		const header = 22
		frame, _ := encodeEvents([]Record{{uint64(seq), "a", []byte(payload), uint64(seq)}}, 0, 1)
		at := bytes.Index(before, frame[header:]) - header
		if !holdsEvents || at < 0 || bytes.HasPrefix(after[min(at, len(after)):], before[at:at+len(frame)]) {
			t.Fatalf("%s is missing, though it was not hit; the next is %s", payload, texts[0])
		}
	}
}

func TestDamageToBothCopiesIsUnknownAndNeverWrong(t *testing.T) {
	killed, stopped := usedStore(t)
	for _, content := range []map[string][]byte{killed, stopped} {
		for seed := range uint64(42) {
			d := damaged(content, seed, tableFiles[:]...)
			if left := d.content()[tableFiles[0]]; endsWithABatch(left) && len(left) < len(content[tableFiles[0]]) {
				continue // nothing tells this from a store that was killed earlier
			}
			s, _ := openOn(t, d)
			unknown := unknownRows(t, s, seed)
			if unknown > 0 && s.Damage() == "" || len(waiting(t, s)) != usedEvents {
				t.Fatalf("seed %d: %d rows are unknown, and the damage is %q", seed, unknown, s.Damage())
			}
			must(t, s.Close())
			s, _ = openOn(t, d)
			if again := unknownRows(t, s, seed); again != unknown {
				t.Fatalf("seed %d: %d rows were unknown, and %d at the next start", seed, unknown, again)
			}
			must(t, s.Close())
		}
	}
}

func TestBothCopiesCutBetweenTwoRecordsOfABatchAreUnknown(t *testing.T) {
	content, _ := usedStore(t)
	records, _, _, _ := (&tableLog{disk: newMemDisk(content)}).readFile(tableFiles[0])
	cut := records[slices.IndexFunc(records, func(c storedChange) bool { return c.index == 3 })].end
	for _, name := range tableFiles {
		content[name] = content[name][:cut]
	}
	s, _ := openOn(t, newMemDisk(content))
	defer s.Close()
	if unknown := unknownRows(t, s, 0); unknown != usedKeys {
		t.Errorf("%d rows are unknown", unknown)
	}
}

func TestAValueThatIsDamagedInBothCopiesSpoilsNoOther(t *testing.T) {
	killed, stopped := usedStore(t)
	for _, content := range []map[string][]byte{killed, stopped} {
		for _, name := range tableFiles {
			content[name] = bytes.ReplaceAll(content[name], []byte("12345"), []byte("92345"))
		}
		s, _ := openOn(t, newMemDisk(content))
		if unknown := unknownRows(t, s, 0); unknown != 1 {
			t.Errorf("%d rows are unknown", unknown)
		}
		must(t, s.Close())
	}
}

func TestALostKeyIsUnknownUntilItIsSet(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newMemDisk(map[string][]byte{versionFile: {}})
		s, log := openOn(t, d)
		expect := func(key string, wantUnknown bool) {
			t.Helper()
			if _, _, err := NewTable[int](s, "t").Lookup(key); (err != nil) != wantUnknown {
				t.Errorf("%s: %v", key, err)
			}
		}
		expect("asked for", true)
		NewTable[int](s, "t").Put("put", 1)
		NewTable[int](s, "t").Delete("deleted")
		if must(t, s.Close()); log.Count("restore a backup") != 1 {
			t.Errorf("it logged %s", log)
		}

		s, _ = openOn(t, d)
		expect("put", false)
		expect("deleted", false)
		expect("asked for after a restart", true)
		time.Sleep(completeAfter + time.Second)
		must(t, s.Close())

		s, _ = openOn(t, d)
		defer s.Close()
		expect("asked for", true)
		expect("new in the config", false)
		add(s, "a")
		expectWaiting(t, s, fmt.Sprint("a", time.Now().Unix()+1))
	})
}

func TestEventsThatAreDamagedWhileTheyWaitAreSkipped(t *testing.T) {
	d := newMemDisk(nil)
	s, log := openOn(t, d)
	defer s.Close()
	add(s, "a", "b", "a")
	must(t, s.Sync(t.Context()))
	must(t, d.Write(segmentName(1), 0, bytes.Replace(d.content()[segmentName(1)], []byte("b1"), []byte("c1"), 1), true))
	if expectWaiting(t, s, "a1 a2"); log.Count("1 of the waiting events") != 1 {
		t.Errorf("it logged %s", log)
	}
}

func endsWithABatch(content []byte) bool {
	l := tableLog{disk: newMemDisk(map[string][]byte{tableFiles[0]: content})}
	records, _, sound, _ := l.readFile(tableFiles[0])
	return sound && len(records) > 0 && records[len(records)-1].index+1 == records[len(records)-1].count
}

func TestALostKeyOfADeviceThatComesBackLateIsUnknown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newMemDisk(map[string][]byte{versionFile: {}})
		s, _ := openOn(t, d)
		s.NoteDevice("away")
		time.Sleep(completeAfter + time.Second)
		s.NoteDevice("new")
		NewTable[int](s, "t").Put("away/set", 1)
		NewTable[int](s, "t").Delete("away/deleted")
		for i := range 20 { // a snapshot has its rows in any order
			must(t, s.Close())
			s, _ = openOn(t, d)
			NewTable[int](s, "other").Put("changes", i)
		}
		defer s.Close()
		for key, wantUnknown := range map[string]bool{"away/count": true, "away/set": false, "away/deleted": false, "new/count": false} {
			if _, _, err := NewTable[int](s, "t").Lookup(key); (err != nil) != wantUnknown {
				t.Errorf("%s: %v", key, err)
			}
		}
	})
}

func TestAStoreThatIsGoneFromBesideItsHistoryIsUnknown(t *testing.T) {
	s, _ := openOn(t, newMemDisk(map[string][]byte{HistoryFolder: {}}))
	defer s.Close()
	if unknown := unknownRows(t, s, 0); unknown != usedKeys || s.Damage() == "" {
		t.Errorf("%d rows are unknown, and the damage is %q", unknown, s.Damage())
	}
}
