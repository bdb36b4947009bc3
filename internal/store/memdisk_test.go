package store

import (
	"bytes"
	"io/fs"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
)

// memDisk is a disk that knows what has been synced.
type memDisk struct {
	mu      sync.Mutex
	files   map[string]*memFile
	durable map[string]*memFile // as of the last SyncNames
	pending []func(map[string]*memFile)
	// step, if set, runs before each change and each sync, and can fail it.
	step  func() error
	syncs int
	pages int // of 4 KiB, counted for each write that touches them
}

type memFile struct {
	data   []byte
	synced int
}

func newMemDisk(content map[string][]byte) *memDisk {
	d := &memDisk{files: map[string]*memFile{}}
	for name, data := range content {
		d.files[name] = &memFile{bytes.Clone(data), len(data)}
	}
	d.durable = maps.Clone(d.files)
	return d
}

// content is what a killed process leaves.
func (d *memDisk) content() map[string][]byte {
	d.mu.Lock()
	defer d.mu.Unlock()
	content := map[string][]byte{}
	for name, f := range d.files {
		content[name] = bytes.Clone(f.data)
	}
	return content
}

// afterPowerCut keeps any of the unsynced changes of names, and drops, tears or garbles the unsynced bytes. Only step may call it.
func (d *memDisk) afterPowerCut(random *rand.Rand) map[string][]byte {
	names := maps.Clone(d.durable)
	for _, change := range d.pending {
		if random.IntN(2) == 0 {
			change(names)
		}
	}
	content := map[string][]byte{}
	for _, name := range slices.Sorted(maps.Keys(names)) {
		f := names[name]
		data, unsynced := bytes.Clone(f.data), len(f.data)-f.synced
		from := f.synced + random.IntN(unsynced+1)
		switch hole := data[from:][:random.IntN(len(data)-from+1)]; random.IntN(5) {
		case 0:
			data = data[:f.synced]
		case 1:
			data = data[:from]
		case 2:
			clear(hole)
		case 3:
			for i := range hole {
				hole[i] = byte(random.Uint32())
			}
		}
		content[name] = data
	}
	return content
}

func (d *memDisk) setStep(step func() error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.step = step
}

func (d *memDisk) takeStep() error {
	if d.step == nil {
		return nil
	}
	return d.step()
}

func (d *memDisk) Lock() error { return nil }
func (d *memDisk) Unlock()     {}

func (d *memDisk) List() ([]string, error) { return slices.Sorted(maps.Keys(d.content())), nil }

type memReader struct{ *bytes.Reader }

func (memReader) Close() error { return nil }

func (d *memDisk) Open(name string) (file, int64, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	f := d.files[name]
	if f == nil {
		return nil, 0, fs.ErrNotExist
	}
	return memReader{bytes.NewReader(f.data)}, int64(len(f.data)), nil
}

func (d *memDisk) changeNames(change func(map[string]*memFile)) {
	change(d.files)
	d.pending = append(d.pending, change)
}

func (d *memDisk) Write(name string, offset int64, data []byte, sync bool) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := d.takeStep(); err != nil {
		return err
	}
	f := d.files[name]
	switch {
	case offset == 0 && f == nil:
		f = &memFile{}
		d.changeNames(func(names map[string]*memFile) { names[name] = f })
	case offset == 0:
		*f = memFile{}
	case f == nil || int64(len(f.data)) != offset:
		return fs.ErrNotExist
	}
	if f.data = append(f.data, data...); len(data) > 0 {
		d.pages += (len(f.data)+4095)/4096 - int(offset)/4096
	}
	if !sync {
		return nil
	}
	if err := d.takeStep(); err != nil {
		return err
	}
	f.synced = len(f.data)
	d.syncs++
	return nil
}

func (d *memDisk) move(from, to string, keep bool) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	f := d.files[from]
	if f == nil {
		return fs.ErrNotExist
	}
	if err := d.takeStep(); err != nil {
		return err
	}
	d.changeNames(func(names map[string]*memFile) {
		if !keep {
			delete(names, from)
		}
		if to != "" {
			names[to] = f
		}
	})
	return nil
}

func (d *memDisk) Rename(from, to string) error { return d.move(from, to, false) }
func (d *memDisk) Link(from, to string) error   { return d.move(from, to, true) }
func (d *memDisk) Remove(name string) error     { return d.move(name, "", false) }

func (d *memDisk) SyncNames() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := d.takeStep(); err != nil {
		return err
	}
	d.durable, d.pending = maps.Clone(d.files), nil
	d.syncs++
	return nil
}
