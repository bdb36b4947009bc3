package simulator

import (
	"errors"
	"io"
	"strings"
	"time"

	"iogateway/adapters/onewire/internal/ownet"
	"iogateway/internal/driver/link"
)

const (
	cacheTime      = 15 * time.Second
	keepAliveEvery = time.Second
	forever        = 24 * time.Hour
)

type cached struct {
	value string
	read  time.Time
}

// Serve implements sim.Board.
func (b *Bus) Serve(wire io.ReadWriteCloser) {
	conn := link.Over(wire)
	defer conn.Close()
	var stream []byte
	for chunk := range conn.Received() {
		stream = append(stream, chunk...)
		request, used, err := ownet.DecodeRequest(stream)
		if err != nil {
			return
		}
		if used == 0 {
			continue
		}
		if stream = stream[used:]; !b.answer(conn, request) {
			return
		}
	}
}

// answer reports whether the connection stays.
func (b *Bus) answer(conn *link.Conn, request ownet.Request) bool {
	if b.Script != nil {
		b.Script(request.String())
	}
	path, uncached := strings.CutPrefix(request.Path, "/uncached")
	uncached = uncached || request.Flags&ownet.Uncached != 0
	if !work(conn, b.Latency+b.begin(request.Op, path, uncached)) {
		return false
	}
	data, err := b.finish(request.Op, path, string(request.Data), uncached)
	reply := ownet.Reply{Data: []byte(data)}
	if errno, failed := errors.AsType[ownet.Errno](err); failed {
		reply.Result = -int32(errno)
	} else if request.Op == ownet.Read {
		reply.Result = int32(len(data))
	}
	if !b.OneShot {
		reply.Flags = request.Flags & ownet.Persistent
	}
	return conn.Write(reply.Bytes()) == nil && reply.Flags != 0
}

// work lets time pass, with keep-alives. It reports whether the client still waits.
func work(conn *link.Conn, takes time.Duration) bool {
	for ; takes > 0; takes -= keepAliveEvery {
		select {
		case <-conn.Received():
			return false
		case <-time.After(min(takes, keepAliveEvery)):
		}
		if takes > keepAliveEvery && conn.Write(ownet.Reply{KeepAlive: true}.Bytes()) != nil {
			return false
		}
	}
	return true
}

func (b *Bus) fileAt(path string) (c *chip, file string) {
	for _, other := range b.chips {
		rest, onBranch := strings.CutPrefix(path, other.branch+"/")
		address, own, _ := strings.Cut(rest, "/")
		if onBranch && !other.unplugged && b.find(address) == other && (c == nil || len(other.branch) > len(c.branch)) {
			c, file = other, own
		}
	}
	return c, file
}

func (b *Bus) inCache(path string) bool { return time.Since(b.cache[path].read) < cacheTime }

// begin starts what takes time, and says how much.
func (b *Bus) begin(op ownet.Op, path string, uncached bool) time.Duration {
	b.mu.Lock()
	defer b.mu.Unlock()
	c, file := b.fileAt(path)
	if c == nil || op == ownet.Read && !uncached && b.inCache(path) {
		return 0
	}
	if c.fault == hangs {
		return forever
	}
	if t, ok := c.model.(*thermometer); ok && op == ownet.Read && converts(file) {
		t.convert()
		return conversionTime
	}
	return 0
}

func (b *Bus) finish(op ownet.Op, path, value string, uncached bool) (string, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch op {
	case ownet.Nop:
		return "", nil
	case ownet.List:
		return b.list(strings.TrimSuffix(path, "/"), uncached)
	case ownet.Write:
		return "", b.write(path, value)
	case ownet.Read:
		if uncached || !b.inCache(path) {
			value, err := b.read(path)
			if err != nil {
				return "", err
			}
			b.cache[path] = cached{value, time.Now()}
		}
		return b.cache[path].value, nil
	}
	return "", ownet.BadType
}

func (b *Bus) list(path string, uncached bool) (string, error) {
	branch, unaliased := strings.CutPrefix(path, "/unaliased")
	branch, alarmsOnly := strings.CutSuffix(branch, "/alarm")
	if branch != "" && !strings.HasSuffix(branch, "/main") && !strings.HasSuffix(branch, "/aux") {
		return "", ownet.NotDirectory
	}
	if uncached {
		path = "/uncached" + path
	}
	var entries []string
	for _, c := range b.chips {
		name := c.id.String()
		if c.alias != "" && !unaliased {
			name = c.alias
		}
		if s, ok := c.model.(*switches); !c.unplugged && c.branch == branch && (!alarmsOnly || ok && s.alarms()) {
			entries = append(entries, path+"/"+name)
		}
	}
	if entries == nil {
		return "", nil
	}
	return strings.Join(entries, ",") + "\x00", nil
}

func (b *Bus) read(path string) (string, error) {
	c, file := b.fileAt(path)
	switch {
	case path == "" || path == "/" || c != nil && file == "":
		return "", ownet.IsDirectory
	case c == nil:
		return "", ownet.NotFound
	case file == "type":
		return c.modelName, nil
	case c.fault == garbled:
		return "", ownet.Invalid
	case c.fault == mute:
		return "", nil
	case c.fault == shorted && file == "scratchpad":
		return strings.Repeat("\x00", 9), nil
	case c.fault == shorted:
		return number(0), nil
	}
	return c.read(file)
}

func (b *Bus) write(path, value string) error {
	if path == "/simultaneous/temperature" {
		for _, c := range b.chips {
			if t, ok := c.model.(*thermometer); ok && !c.unplugged && c.branch == "" {
				t.convert()
			}
		}
		return nil
	}
	c, file := b.fileAt(path)
	switch {
	case c == nil:
		return ownet.NotFound
	case c.fault == garbled:
		return ownet.Invalid
	}
	delete(b.cache, path)
	return c.write(file, value)
}
