package history

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"iogateway/internal/hub"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(dir string) *History { return Start(hub.New(nil, time.UTC), dir, zerolog.Nop()) }

func (h *History) set(point string, value hub.Value, by string) {
	h.note(hub.Change{Kind: hub.ValueChanged, Device: &hub.Description{ID: "d"}, Point: point, Value: value, By: by})
}

func (h *History) all(t testing.TB, point string, span time.Duration) (samples []Sample) {
	must(t, h.Samples(t.Context(), hub.Ref{Device: "d", Point: point}, time.Now().Add(-span), func(s Sample) { samples = append(samples, s) }))
	return samples
}

func (h *History) expect(t *testing.T, point string, span time.Duration, want string) {
	t.Helper()
	var got []string
	for _, s := range h.all(t, point, span) {
		got = append(got, fmt.Sprint(s.Time.UTC().Format("15:04"), "=", s.Value))
	}
	if strings.Join(got, " ") != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestValuesComeBackExactly(t *testing.T) {
	from := time.UnixMilli(1e12)
	var samples, decoded []Sample
	for i, value := range []hub.Value{
		{}, hub.On, hub.Off, hub.String("Žár"), hub.String(""), hub.Float(0), hub.Float(-21.5), hub.Float(0.1 + 0.2), hub.Float(5120.001),
		hub.Float(math.Pi), hub.Float(1 << 60), hub.Float(-math.MaxFloat64), hub.Float(math.SmallestNonzeroFloat64),
	} {
		samples = append(samples, Sample{from.Add(time.Duration(i%3-1) * time.Hour), value, []string{"", "mqtt", "mqtt", "timer"}[i%4]})
	}
	if decodeSamples(encodeSamples(samples, from), from, func(s Sample) { decoded = append(decoded, s) }); !slices.Equal(decoded, samples) {
		t.Errorf("got %v", decoded)
	}
}

func TestOfflineAndDowntimeAreGaps(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		h := start(dir)
		for _, step := range []func(){
			func() { h.set("t", hub.Float(20), "") },
			func() {
				h.note(hub.Change{Kind: hub.StatusChanged, Device: &hub.Description{ID: "d"}, Status: &hub.Status{}})
			},
			func() { h.set("t", hub.Float(21), "") },
			func() { h.Close() },
			func() { h = start(dir); h.set("t", hub.Float(21), "") },
		} {
			step()
			time.Sleep(time.Hour)
		}
		defer h.Close()
		h.set("t", hub.Float(22), "")
		h.expect(t, "t", 24*time.Hour, "00:00=20 01:00=None 02:00=21 03:00=None 04:00=21 05:00=22")
		h.expect(t, "t", 150*time.Minute, "02:30=21 03:00=None 04:00=21 05:00=22")
		h.expect(t, "other", 24*time.Hour, "")
	})
}

func TestActivityKeepsItsOrderAcrossBatchesAndRestarts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		h := start(dir)
		var want []string
		for i := range 30 {
			point, by := fmt.Sprint("out", i%7), fmt.Sprint("program p", i)
			h.set(point, hub.Float(float64(i)), by)
			h.set("t", hub.Float(float64(i)), "")
			if want = append(want, point+by); i == 10 {
				time.Sleep(2 * fileAge)
			} else if i == 20 {
				h.Close()
				time.Sleep(time.Second)
				h = start(dir)
			}
		}
		defer h.Close()
		for _, most := range []int{3, 15, 100} {
			entries, err := h.Activity(t.Context(), hub.Ref{Device: "d"}, time.Time{}, most)
			must(t, err)
			var got []string
			for _, e := range entries {
				got = append(got, e.Point+e.By)
			}
			if !slices.Equal(got, want[max(len(want)-most, 0):]) {
				t.Errorf("the last %d are %v", most, got)
			}
		}
	})
}

func TestAHundredBusyPointsSpareTheCardAndKeepTheirPeaks(t *testing.T) {
	const span, perWrite = time.Hour, 3 * blockSize // the page that it goes on in, the inode and the journal
	synctest.Test(t, func(t *testing.T) {
		h := start(t.TempDir())
		defer h.Close()
		random := rand.New(rand.NewPCG(1, 1))
		for second := range int(span / time.Second) {
			for point := range 100 {
				h.set(fmt.Sprint("temperature", point), hub.Float(float64(random.IntN(3000))/100), "")
			}
			if second == 1234 {
				h.set("temperature7", hub.Float(99), "")
			}
			h.set("in1", hub.Bool(second%1200 < 600), "")
			h.set("out1", hub.Bool(second%10 < 5), "mqtt")
			time.Sleep(time.Second)
		}
		synctest.Wait()
		size := h.files()[0].size
		stored, written := size*int64(24*time.Hour/span), (size+int64(span/batchInterval)*perWrite)*int64(24*time.Hour/span)
		if t.Logf("a day stores %d bytes, and writes %d", stored, written); written > 20e6 {
			t.Error("that is too much")
		}
		if !slices.ContainsFunc(h.all(t, "temperature7", span), func(s Sample) bool { return s.Value == hub.Float(99) }) {
			t.Error("the peak is gone")
		}
		if quiet := h.all(t, "in1", span); len(quiet) != 6 {
			t.Errorf("the quiet point has %d samples", len(quiet))
		}
		if entries, _ := h.Activity(t.Context(), hub.Ref{}, time.Time{}, 10_000); len(entries) != int(span/(5*time.Second)) {
			t.Errorf("the activity has %d entries", len(entries))
		}
	})
}

func TestAFloodIsBoundedInMemory(t *testing.T) {
	h := start(t.TempDir())
	defer h.Close()
	for i := range 5 * samplesInMemory {
		h.set("in1", hub.Float(float64(i)), "")
	}
	if all := h.all(t, "in1", time.Hour); len(all) > samplesInMemory || all[len(all)-1].Value != hub.Float(5*samplesInMemory-1) {
		t.Errorf("%d samples", len(all))
	}
}

func TestTheOldestFilesGo(t *testing.T) {
	h := start(t.TempDir())
	for number, size := range []int64{1: 10, 2: 40 << 20, 3: 30 << 20, 4: 10, 5: 10} {
		must(t, os.WriteFile(h.path(uint64(number)), nil, 0o600))
		must(t, os.Truncate(h.path(uint64(number)), size))
	}
	must(t, os.Chtimes(h.path(4), time.Time{}, time.Now().Add(-MaxAge-time.Hour)))
	h.Close()
	var left []uint64
	for _, f := range h.files() {
		left = append(left, f.number)
	}
	if !slices.Equal(left, []uint64{3, 5, 6}) {
		t.Errorf("%v are left", left)
	}
}

func TestADamagedBatchIsAGap(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := start(t.TempDir())
		defer h.Close()
		for _, text := range []string{"one", "two", "three"} {
			h.set("t", hub.String(text), "")
			time.Sleep(time.Hour + time.Second)
		}
		content, err := os.ReadFile(h.path(1))
		must(t, err)
		must(t, os.WriteFile(h.path(1), bytes.Replace(content, []byte("two"), []byte("twn"), 1), 0o600))
		h.expect(t, "t", 24*time.Hour, "00:00=one 00:02=None 02:00=three")
	})
}

func TestAFailingDiskIsCaughtUpWith(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := filepath.Join(t.TempDir(), "history")
		must(t, os.WriteFile(dir, nil, 0o600))
		h := start(dir)
		for i := range 3 {
			h.set("t", hub.Float(float64(i)), "")
			time.Sleep(time.Hour)
		}
		h.expect(t, "t", 24*time.Hour, "00:00=0 01:00=1 02:00=2")
		must(t, os.Remove(dir))
		h.Close()
		time.Sleep(time.Second)
		h = start(dir)
		defer h.Close()
		h.expect(t, "t", 24*time.Hour, "00:00=0 01:00=1 02:00=2 03:00=None")
	})
}
