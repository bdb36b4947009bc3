package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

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

// openOn opens a store whose event files hold a dozen events each.
func openOn(t testing.TB, d disk) (*Store, *record.Text) {
	t.Helper()
	log := &record.Text{}
	s := newStore("data", d, zerolog.New(log))
	s.segmentSize = 400
	must(t, s.start())
	return s, log
}

func waiting(t testing.TB, s *Store) (all []Record) {
	t.Helper()
	_ = s.Sync(t.Context()) // with a failing disk they come from memory
	for last := uint64(0); ; last = all[len(all)-1].ID {
		records, err := s.available(last, 5)
		if must(t, err); len(records) == 0 {
			return all
		}
		all = append(all, records...)
	}
}

func payloads(records []Record) (texts []string) {
	for _, r := range records {
		texts = append(texts, string(r.Payload))
	}
	return texts
}

func expectWaiting(t *testing.T, s *Store, want string) []Record {
	t.Helper()
	records := waiting(t, s)
	got := strings.Join(payloads(records), " ")
	if count, _ := s.Backlog(); got != want || int(count) != len(records) {
		t.Fatalf("%d wait: %q, want %q", count, got, want)
	}
	return records
}

func TestEventsWaitUntilDeliveredAndNumbersGoOn(t *testing.T) {
	dir := t.TempDir()
	s, _ := open(t, dir)
	add(s, "a", "b", "a")
	s.Delivered(expectWaiting(t, s, "a1 b1 a2")[0])
	must(t, s.Close())

	s, _ = open(t, dir)
	add(s, "b")
	s.Delivered(expectWaiting(t, s, "b1 a2 b2")[2])
	s.Delivered(expectWaiting(t, s, "a2")[0])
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

func TestOneUndeliveredDeviceKeepsNoEventOfTheOthers(t *testing.T) {
	d := newMemDisk(nil)
	s, _ := openOn(t, d)
	s.limit = 40
	for range 10 {
		add(s, "denied")
		add(s, slices.Repeat([]string{"busy"}, 25)...)
		records := waiting(t, s)
		s.Delivered(records[len(records)-1])
	}
	must(t, s.Close())
	var kept int
	for name, content := range d.content() {
		if strings.HasPrefix(name, "events") {
			kept += bytes.Count(content, []byte("busybusy"))
		}
	}
	if kept > 12 {
		t.Errorf("%d of 250 delivered events are still on disk", kept)
	}
	s, _ = openOn(t, d)
	defer s.Close()
	expectWaiting(t, s, "denied1 denied2 denied3 denied4 denied5 denied6 denied7 denied8 denied9 denied10")
}

func TestWhatEachKindOfWriteCosts(t *testing.T) {
	everySecond := func(do func(i int)) {
		for i := range 100 {
			do(i)
			time.Sleep(time.Second)
		}
	}
	deliver := func(s *Store) {
		add(s, "a")
		records, _ := s.Events(context.Background(), 0, 1)
		s.Delivered(records[0])
	}
	for name, c := range map[string]struct {
		do           func(*Store, Table[int])
		syncs, pages int
	}{
		"what is stored already":    {func(_ *Store, table Table[int]) { table.Put("k", 1); table.Delete("absent") }, 0, 0},
		"a row that comes and goes": {func(_ *Store, table Table[int]) { table.PutLater("new", 1); table.DeleteLater("new") }, 0, 0},
		"a value":                   {func(_ *Store, table Table[int]) { table.Put("k", 2) }, 1, 2},
		"a lone event":              {func(s *Store, _ Table[int]) { deliver(s) }, 2, 3},
		"an undelivered event":      {func(s *Store, _ Table[int]) { add(s, "a") }, 1, 1},
		"100 events at 1 Hz":        {func(s *Store, _ Table[int]) { everySecond(func(int) { deliver(s) }) }, 111, 123},
		"100 lazy values at 1 Hz":   {func(_ *Store, table Table[int]) { everySecond(func(i int) { table.PutLater("k", i) }) }, 11, 22},
	} {
		synctest.Test(t, func(t *testing.T) {
			d := newMemDisk(nil)
			s := newStore("data", d, zerolog.Nop())
			must(t, s.start())
			defer s.Close()
			table := NewTable[int](s, "t")
			table.Put("k", 1)
			deliver(s)
			time.Sleep(time.Minute)
			d.mu.Lock()
			d.syncs, d.pages = 0, 0
			d.mu.Unlock()
			c.do(s, table)
			time.Sleep(2 * time.Hour)
			d.mu.Lock()
			defer d.mu.Unlock()
			if d.syncs > c.syncs || d.pages > c.pages || d.syncs == 0 && c.syncs > 0 {
				t.Errorf("%s costs %d syncs and %d pages, want %d and %d", name, d.syncs, d.pages, c.syncs, c.pages)
			}
		})
	}
}

func TestTheTableFilesDoNotGrowForEver(t *testing.T) {
	d := newMemDisk(nil)
	s, _ := openOn(t, d)
	defer s.Close()
	for i := range 300 {
		NewTable[string](s, "t").Put("k", fmt.Sprintf("%4000d", i))
		must(t, s.Sync(t.Context()))
	}
	if size := len(d.content()[tableFiles[0]]); size > tableSlack+20_000 {
		t.Errorf("%d bytes", size)
	}
}

func TestADiskThatWasReadOnlyAtTheStartIsWrittenLater(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newMemDisk(nil)
		s, _ := openOn(t, d)
		NewTable[int](s, "t").Put("old", 1)
		add(s, "a")
		must(t, s.Close())

		d.setStep(func() error { return syscall.EROFS })
		s, _ = openOn(t, d)
		if !strings.Contains(s.Problem(), "read-only") || s.Alive() != nil {
			t.Errorf("the problem is %q", s.Problem())
		}
		NewTable[int](s, "t").Put("new", 2)
		add(s, "a")
		expectWaiting(t, s, "a1 a2")
		d.setStep(nil)
		time.Sleep(retryAfter + time.Second)
		must(t, s.Failure())
		left := d.content()
		must(t, s.Close())

		s, _ = openOn(t, newMemDisk(left))
		defer s.Close()
		if expectWaiting(t, s, "a1 a2"); len(NewTable[int](s, "t").Keys()) != 2 {
			t.Error("a row is missing")
		}
	})
}

type hangingDisk struct {
	*memDisk
	answers chan struct{}
}

func (d hangingDisk) Write(name string, offset int64, data []byte, sync bool) error {
	if strings.HasPrefix(name, "events") {
		<-d.answers
	}
	return d.memDisk.Write(name, offset, data, sync)
}

func TestADiskThatHangsIsReportedAndHoldsUpNoStop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := hangingDisk{newMemDisk(nil), make(chan struct{})}
		defer close(d.answers)
		s, _ := openOn(t, d)
		add(s, "a")
		time.Sleep(stuckAfter - time.Second)
		must(t, s.Alive())
		time.Sleep(2 * time.Second)
		for _, err := range []error{s.Alive(), s.Failure(), s.Close()} {
			if !errors.Is(err, ErrSlowDisk) {
				t.Errorf("got %v", err)
			}
		}
	})
}

type forbiddenDisk struct {
	*memDisk
	name string
}

func (d forbiddenDisk) Open(name string) (file, int64, error) {
	if name == d.name {
		return nil, 0, fs.ErrPermission
	}
	return d.memDisk.Open(name)
}

func TestAStoreOfAnotherUserIsRefused(t *testing.T) {
	d := newMemDisk(nil)
	s, _ := openOn(t, d)
	add(s, "a")
	must(t, s.Close())
	for name := range d.content() {
		if err := newStore("data", forbiddenDisk{d, name}, zerolog.Nop()).start(); err == nil || !strings.Contains(err.Error(), "chown -R") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestAStoreThatIsMountedLateIsNotOverwritten(t *testing.T) {
	d := newMemDisk(nil)
	d.setStep(func() error { return syscall.EROFS })
	s, _ := openOn(t, d)
	defer s.Close()
	d.setStep(nil)
	must(t, d.Write(tableFiles[0], 0, []byte("theirs"), true))
	if err := s.Sync(t.Context()); err == nil || string(d.content()[tableFiles[0]]) != "theirs" {
		t.Errorf("got %v", err)
	}
}

func TestASecondGatewayIsRefused(t *testing.T) {
	dir := t.TempDir()
	s, _ := open(t, dir)
	defer s.Close()
	if _, err := Open(dir, zerolog.Nop()); err == nil || !strings.Contains(err.Error(), "another gateway is using") {
		t.Errorf("got %v", err)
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
		s.Delivered(expectWaiting(t, s, "a1 a2 a3")[0])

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
