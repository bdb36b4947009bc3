package web

import (
	"bytes"
	"net/http"
	"sync/atomic"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
)

// maxUnsentFrames is how far a client may fall behind before frames are skipped.
const maxUnsentFrames = 512

type frameView struct {
	Time    time.Time `json:"time"`
	Sent    bool      `json:"sent"`
	Hex     string    `json:"hex"`
	Meaning string    `json:"meaning"`
}

func (c *Console) streamWire(w http.ResponseWriter, r *http.Request) error {
	d, err := c.device(r)
	if err != nil {
		return err
	}
	frames, changed := make(chan hub.Frame, maxUnsentFrames), make(chan struct{}, 1)
	var skipped atomic.Int64
	stop, ok := c.hub.Tap(d.ID, func(f hub.Frame) {
		f.Bytes = bytes.Clone(f.Bytes)
		select {
		case frames <- f:
		default:
			skipped.Add(1)
		}
		wake.Signal(changed)
	})
	if !ok {
		return refuse(http.StatusNotFound, "%s has just left the config", d.ID)
	}
	defer stop()
	return c.serveStream(w, r, changed, func(s *stream, isBeat bool) {
		zone := c.options.Config().Zone
		for range len(frames) {
			f := <-frames
			s.send("frame", frameView{f.Time.In(zone), f.Sent, f.Hex(), f.Meaning})
		}
		if count := skipped.Swap(0); count > 0 || isBeat {
			s.send("skipped", count)
		}
	})
}
