package wire

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"time"

	"iogateway/adapters/onewire/internal/rom"
	"iogateway/internal/driver/link"
)

// W1 is a Wire through the kernel's sysfs. It only reads.
type W1 struct {
	Dir     string
	Timeout time.Duration
	Counts  *Counts

	samples table[rom.ID, sample]
	busy    table[string, bool] // files with a call under way, which nothing can cancel
}

// Chips implements Wire.
func (w *W1) Chips(context.Context) ([]rom.ID, error) {
	names, err := w.list()
	if err != nil {
		return nil, err
	}
	w.Counts.Transactions++
	return chipsAmong(names), nil
}

// Ping implements Wire.
func (w *W1) Ping(context.Context) error {
	_, err := w.list()
	return err
}

func (w *W1) list() (names []string, err error) {
	entries, err := os.ReadDir(w.Dir)
	if err != nil {
		w.Counts.broken = true
		return nil, link.Lost(fmt.Errorf("%w; check the folder, and on a Raspberry Pi put dtoverlay=w1-gpio into config.txt", err))
	}
	w.Counts.connected()
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names, nil
}

// Alarms implements Wire. The kernel shows none.
func (w *W1) Alarms(context.Context, []rom.ID) ([]rom.ID, error) { return nil, ErrRefused }

func (w *W1) Write(context.Context, string, string, time.Time) error { return ErrRefused }

// Close implements Wire.
func (w *W1) Close() {}

// Convert implements Wire. Only root may start a bulk conversion. Without one, each read
// converts for itself, and since the kernel frees the bus meanwhile, they overlap.
func (w *W1) Convert(ctx context.Context, thermometers []rom.ID) (<-chan struct{}, error) {
	w.Counts.Transactions++
	done := make(chan struct{})
	go func() {
		defer close(done)
		w.triggerBulk(ctx)
		progress := make(chan struct{}, len(thermometers))
		for _, id := range thermometers {
			w.samples.swap(id, sample{err: ErrHung})
			go func() {
				w.samples.swap(id, toSample(w.readFile(id, "w1_slave")).checkThermocouple(id.Family()))
				progress <- struct{}{}
			}()
		}
		// Chips on parasite power do take turns, so the time counts from the last result.
		for range thermometers {
			if w.await(ctx, progress) != nil {
				return
			}
		}
	}()
	return done, nil
}

func (w *W1) triggerBulk(ctx context.Context) {
	masters, _ := fs.Glob(os.DirFS(w.Dir), "w1_bus_master*") // the pattern is sound
	masters = append(masters, ".")
	written := make(chan struct{}, len(masters))
	for _, master := range masters {
		go func() {
			defer func() { written <- struct{}{} }()
			_ = w.use(filepath.Join(w.Dir, master, "therm_bulk_read"), os.O_WRONLY, func(file *os.File) error { // reading works without it
				_, err := file.WriteString("trigger\n") // returns when the conversion is over
				return err
			})
		}()
	}
	for range masters {
		if w.await(ctx, written) != nil {
			return
		}
	}
}

func (w *W1) Read(ctx context.Context, path string) ([]byte, error) {
	address, name, _ := strings.Cut(strings.TrimPrefix(path, Uncached+"/"), "/")
	id, err := rom.Parse(address)
	if err != nil {
		return nil, ErrNotFound
	}
	if name == Scratchpad {
		return w.samples.get(id).scratchpad, w.samples.get(id).err
	}
	w.Counts.Transactions++
	if file, ok := kernelFiles[id.Family()][name]; ok {
		text, err := w.readInTime(ctx, id, file.name)
		if err != nil {
			return nil, err
		}
		return file.decode(text)
	}
	switch name {
	case Measured:
		text, err := w.readInTime(ctx, id, "w1_slave")
		w.samples.swap(id, toSample(text, err).checkThermocouple(id.Family()))
	case Converted:
	default:
		return nil, ErrRefused
	}
	last := w.samples.get(id)
	return last.celsius, last.err
}

func toSample(text string, err error) sample {
	if err != nil {
		return sample{err: err}
	}
	return decodeThermometer(text)
}

func (w *W1) readInTime(ctx context.Context, id rom.ID, name string) (string, error) {
	var text string
	var failure error
	done := make(chan struct{})
	go func() {
		defer close(done)
		text, failure = w.readFile(id, name)
	}()
	if err := w.await(ctx, done); err != nil {
		return "", err
	}
	return text, failure
}

func (w *W1) await(ctx context.Context, done <-chan struct{}) error {
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return link.Lost(ctx.Err())
	case <-time.After(w.Timeout):
		return ErrHung
	}
}

func (w *W1) readFile(id rom.ID, name string) (string, error) {
	const page = 4096
	var content []byte
	err := w.use(filepath.Join(w.Dir, id.Sysfs(), name), os.O_RDONLY, func(file *os.File) (err error) {
		content, err = io.ReadAll(io.LimitReader(file, page))
		return err
	})
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENODEV):
		return "", classified{fmt.Errorf("%w; check the cable, and that the kernel has loaded the chip's module", err), ErrNotFound}
	case errors.Is(err, syscall.EIO):
		return "", ErrSilent
	}
	return string(content), err
}

// use keeps calls from piling up on a file that hangs.
func (w *W1) use(path string, mode int, call func(*os.File) error) error {
	if w.busy.swap(path, true) {
		return ErrHung
	}
	defer w.busy.swap(path, false)
	file, err := os.OpenFile(path, mode, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	return call(file)
}

// table is a map for several goroutines.
type table[K comparable, V any] struct {
	mu     sync.Mutex
	values map[K]V
}

func (t *table[K, V]) get(key K) V {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.values[key]
}

func (t *table[K, V]) swap(key K, value V) (old V) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.values == nil {
		t.values = map[K]V{}
	}
	old, t.values[key] = t.values[key], value
	return old
}
