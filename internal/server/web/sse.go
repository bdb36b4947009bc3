package web

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"time"
)

const (
	maxStreams = 32
	// heartbeat is the longest silence on a stream, so that a client can tell a quiet gateway from a lost one.
	heartbeat = 5 * time.Second
	// breather lets changes gather between two writes.
	breather = 50 * time.Millisecond
)

// stream is one client's server-sent events. After a failed write it sends nothing.
type stream struct {
	w   http.ResponseWriter
	err error
}

func (s *stream) send(event string, data any) {
	var text []byte
	if s.err == nil {
		text, s.err = json.Marshal(data)
	}
	if s.err == nil {
		_, s.err = fmt.Fprintf(s.w, "event: %s\ndata: %s\n\n", event, text)
	}
}

// serveStream calls write at once, after each wake and on each heartbeat, until the client leaves or stalls.
func (c *Console) serveStream(ctx context.Context, w http.ResponseWriter, wake <-chan struct{}, write func(s *stream, isBeat bool)) error {
	select {
	case c.streams <- struct{}{}:
		defer func() { <-c.streams }()
	default:
		return refuse(http.StatusServiceUnavailable, "the limit of %d open streams is reached; close the console somewhere else", maxStreams)
	}
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no") // nginx would hold the events back
	control, s := http.NewResponseController(w), &stream{w: w}
	beat := time.NewTicker(heartbeat)
	defer beat.Stop()
	for isBeat := true; ; {
		_ = control.SetWriteDeadline(time.Now().Add(writePatience)) // it fails only with the connection
		if write(s, isBeat); s.err != nil || control.Flush() != nil {
			return nil
		}
		time.Sleep(breather)
		select {
		case <-ctx.Done():
			return nil
		case <-wake:
			isBeat = false
		case <-beat.C:
			isBeat = true
		}
	}
}
