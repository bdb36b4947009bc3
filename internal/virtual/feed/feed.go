package feed

import (
	"errors"
	"hash/maphash"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/time/rate"

	"iogateway/internal/virtual"
)

// Follow tells see of each value that arrives, changed or not, and with known false of each
// that is unreadable or has outlived MaxAge. Until the first call the number is unknown.
// The calls come one at a time, on any goroutine, and never after stop has returned.
// see must not block, and must not wait for a lock that is held around stop.
func Follow(broker virtual.Broker, source Source, log zerolog.Logger, see func(value float64, known bool)) (stop func()) {
	const warningsAtOnce, thenEvery = 10, time.Minute
	f := &feed{
		Source: source, see: see, history: history{seed: maphash.MakeSeed(), hashes: map[uint64]bool{}},
		log: log.With().Str("topic", source.Topic).Logger(), warnings: rate.NewLimiter(rate.Every(thenEvery), warningsAtOnce),
	}
	f.keys, _ = splitPath(source.Path)
	unsubscribe := broker.Subscribe(source.Topic, f.receive)
	return func() {
		unsubscribe()
		f.mu.Lock()
		defer f.mu.Unlock()
		f.stopped = true
		f.cancelExpiry()
	}
}

type feed struct {
	Source
	keys []string
	see  func(value float64, known bool)
	log  zerolog.Logger

	mu          sync.Mutex
	history     history
	expiry      *time.Timer
	stopped     bool
	foundKey    bool
	warnings    *rate.Limiter
	lastWarning string
}

func (f *feed) receive(payload []byte, retained bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.stopped || !f.history.add(payload, retained) {
		return
	}
	value, err := readPayload(payload, f.keys)
	switch {
	case errors.Is(err, errNoKey):
		// Many devices send each reading in a message of its own, so only a path that never matched looks like a slip.
		if !f.foundKey {
			f.warn("no message has had " + f.Path + " in it so far")
		}
		return
	case err == nil:
		f.foundKey = true
	case !errors.Is(err, errNoValue):
		f.warn("the value is unknown: " + err.Error())
	}
	f.cancelExpiry()
	f.see(value, err == nil)
	if err == nil && f.MaxAge > 0 {
		f.expireLater()
	}
}

func (f *feed) expireLater() {
	var expiry *time.Timer
	expiry = time.AfterFunc(f.MaxAge, func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		if f.expiry == expiry {
			f.see(0, false)
		}
	})
	f.expiry = expiry
}

func (f *feed) cancelExpiry() {
	if f.expiry != nil {
		f.expiry.Stop()
		f.expiry = nil
	}
}

func (f *feed) warn(text string) {
	if text != f.lastWarning && f.warnings.Allow() {
		f.lastWarning = text
		f.log.Warn().Msg(text)
	}
}

const maxHistory = 4096

// history holds the messages that the broker may have retained: the last one that it
// replayed, and all since, for a live message does not show whether it is retained too.
type history struct {
	seed   maphash.Seed
	hashes map[uint64]bool
}

// add reports whether a message is news. The broker replays its retained message after every
// reconnect, and that is news only if it was certainly published while the connection was down.
func (h *history) add(payload []byte, retained bool) (news bool) {
	hash, full := maphash.Bytes(h.seed, payload), len(h.hashes) == maxHistory
	news = !retained || !full && !h.hashes[hash]
	if retained {
		clear(h.hashes)
	}
	if retained || !full {
		h.hashes[hash] = true
	}
	return news
}
