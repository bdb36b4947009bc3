package store

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"
	bolt "go.etcd.io/bbolt"

	"iogateway/internal/testutil/record"
)

func open(t *testing.T, dir string) (*Store, *record.Text) {
	t.Helper()
	log := &record.Text{}
	s, err := Open(dir, zerolog.New(log))
	must(t, err)
	return s, log
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func add(s *Store, devices ...string) {
	for _, device := range devices {
		s.Append(device, func(seq uint64) []byte { return fmt.Append(nil, device, seq) })
	}
}

func waiting(t *testing.T, s *Store) (text string, last uint64) {
	t.Helper()
	_ = s.Sync(t.Context()) // with a failing disk they come from memory
	var payloads []string
	for records := s.available(0, 2); len(records) > 0; records = s.available(last, 2) {
		for _, r := range records {
			payloads, last = append(payloads, string(r.Payload)), r.ID
		}
	}
	return strings.Join(payloads, " "), last
}

func expectWaiting(t *testing.T, s *Store, want string) (last uint64) {
	t.Helper()
	got, last := waiting(t, s)
	if count, _ := s.Backlog(); got != want || int(count) != len(strings.Fields(want)) {
		t.Fatalf("%d wait: %q, want %q", count, got, want)
	}
	return last
}

func TestEventsWaitUntilDeliveredAndNumbersGoOn(t *testing.T) {
	dir := t.TempDir()
	s, _ := open(t, dir)
	add(s, "a", "b", "a")
	s.Delivered(Record{ID: expectWaiting(t, s, "a1 b1 a2") - 2})
	must(t, s.Close())

	s, _ = open(t, dir)
	add(s, "b")
	s.Delivered(Record{ID: expectWaiting(t, s, "b1 a2 b2")})
	must(t, s.Close())

	s, _ = open(t, dir)
	defer s.Close()
	add(s, "a")
	expectWaiting(t, s, "a3")
}

func TestPastTheLimitTheOldestGo(t *testing.T) {
	s, log := open(t, t.TempDir())
	defer s.Close()
	s.limit = 3
	add(s, "a", "a", "a")
	expectWaiting(t, s, "a1 a2 a3")
	add(s, "a", "a")
	expectWaiting(t, s, "a3 a4 a5")
	if _, dropped := s.Backlog(); dropped != 2 || log.Count("limit of waiting events") != 1 {
		t.Errorf("dropped %d, and logged %s", dropped, log)
	}
}

func TestWhatIsStoredAlreadyCostsNoWrite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, _ := open(t, t.TempDir())
		defer s.Close()
		table := NewTable[[]int](s, "t")
		table.Put("k", []int{1})
		must(t, s.Sync(t.Context()))
		before, _ := os.ReadFile(s.path)
		table.Put("k", []int{1})
		table.Delete("absent")
		must(t, s.Sync(t.Context()))
		<-time.After(time.Hour)
		if after, _ := os.ReadFile(s.path); !bytes.Equal(before, after) {
			t.Error("the file changed")
		}
	})
}

func TestASecondGatewayIsRefused(t *testing.T) {
	dir := t.TempDir()
	s, _ := open(t, dir)
	defer s.Close()
	if _, err := Open(dir, zerolog.Nop()); err == nil || !strings.Contains(err.Error(), "another gateway is using") {
		t.Errorf("got %v", err)
	}
}

func TestANewerFormatIsLeftAlone(t *testing.T) {
	dir := t.TempDir()
	s, _ := open(t, dir)
	must(t, s.db.Update(func(tx *bolt.Tx) error { return tx.Bucket(metaBucket).Put(formatKey, []byte("2")) }))
	must(t, s.Close())
	if _, err := Open(dir, zerolog.Nop()); err == nil || !strings.Contains(err.Error(), "a newer release wrote it") {
		t.Errorf("got %v", err)
	}
}

func TestADamagedFileIsKeptAside(t *testing.T) {
	for name, damage := range map[string]func([]byte) []byte{
		"overwritten": func(file []byte) []byte { return bytes.Repeat([]byte{0xAB}, len(file)) },
		"cut short":   func(file []byte) []byte { return file[:5000] },
		"pages lost":  func(file []byte) []byte { return append(file[:2*os.Getpagesize()], make([]byte, len(file))...) },
	} {
		dir := t.TempDir()
		s, _ := open(t, dir)
		add(s, "a")
		must(t, s.Close())
		file, err := os.ReadFile(s.path)
		must(t, err)
		must(t, os.WriteFile(s.path, damage(file), 0o600))

		s, log := open(t, dir)
		add(s, "b")
		must(t, s.Sync(t.Context()))
		if aside, _ := filepath.Glob(s.path + ".damaged-*"); len(aside) != 1 || log.Count("restore a backup") != 1 {
			t.Errorf("%s: kept %v, and logged %s", name, aside, log)
		}
		must(t, s.Close())
	}
}

func TestAFailingDiskLosesNothingWhileRunningAndCatchesUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		obstacle := filepath.Join(t.TempDir(), "obstacle")
		must(t, os.WriteFile(obstacle, nil, 0o600))
		dir := filepath.Join(obstacle, "data")
		s, log := open(t, dir)
		NewTable[string](s, "t").Put("k", "v")
		add(s, "a", "a", "a")
		if s.Sync(t.Context()) == nil || log.Count("CANNOT WRITE TO DISK") != 1 {
			t.Errorf("logged %s", log)
		}
		s.Delivered(Record{ID: expectWaiting(t, s, "a1 a2 a3") - 2})

		must(t, os.Remove(obstacle))
		if !log.Await("takes writes again", 1) {
			t.Fatal("no recovery")
		}
		must(t, s.Close())
		s, _ = open(t, dir)
		defer s.Close()
		expectWaiting(t, s, "a2 a3")
		if got, _ := NewTable[string](s, "t").Get("k"); got != "v" {
			t.Errorf("got %q", got)
		}
	})
}
