package web

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/gorilla/websocket"
)

const (
	maxStreams = 32
	// heartbeat is the longest silence on a stream, so that a client can tell a quiet gateway from a lost one.
	heartbeat = 5 * time.Second
	// gatherTime lets changes gather between two writes.
	gatherTime = 50 * time.Millisecond
)

// stream is one client's server-sent events. After a failed write it sends nothing.
type stream struct {
	write func(event []byte) error
	err   error
}

func (s *stream) send(event string, data any) {
	var text []byte
	if s.err == nil {
		text, s.err = json.Marshal(data)
	}
	if s.err == nil {
		s.err = s.write(fmt.Appendf(nil, "event: %s\ndata: %s\n\n", event, text))
	}
}

// serveStream calls write at once, after each wake and on each heartbeat, until the client leaves or stalls.
//
// The same text goes over a WebSocket to a client that asks for one. A browser has
// six ordinary connections to a host, and open pages would leave none for a click.
func (c *Console) serveStream(w http.ResponseWriter, r *http.Request, wake <-chan struct{}, write func(s *stream, isBeat bool)) error {
	select {
	case c.streams <- struct{}{}:
		defer func() { <-c.streams }()
	default:
		return refuse(http.StatusServiceUnavailable, "the limit of %d open streams is reached; close the console somewhere else", maxStreams)
	}
	ctx, leave := context.WithCancel(r.Context())
	defer leave()
	var s *stream
	if websocket.IsWebSocketUpgrade(r) {
		upgrader := websocket.Upgrader{CheckOrigin: func(r *http.Request) bool { return !isCrossSite(r) }}
		socket, err := upgrader.Upgrade(w, r, nil)
		if err != nil {
			return nil // Upgrade has answered
		}
		context.AfterFunc(ctx, func() { socket.Close() })
		s = socketStream(socket, leave)
	} else {
		s = eventStream(w)
	}

	beat := time.NewTicker(heartbeat)
	defer beat.Stop()
	for isBeat := true; ; {
		if write(s, isBeat); s.err != nil {
			return nil
		}
		time.Sleep(gatherTime)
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

func eventStream(w http.ResponseWriter) *stream {
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no") // nginx would hold the events back
	control := http.NewResponseController(w)
	return &stream{write: func(event []byte) error {
		_ = control.SetWriteDeadline(time.Now().Add(writeTimeout)) // it fails only with the connection
		if _, err := w.Write(event); err != nil {
			return err
		}
		return control.Flush()
	}}
}

// socketStream calls closed when the client leaves, or sends anything.
func socketStream(socket *websocket.Conn, closed func()) *stream {
	go func() {
		_, _, _ = socket.NextReader()
		closed()
	}()
	return &stream{write: func(event []byte) error {
		_ = socket.SetWriteDeadline(time.Now().Add(writeTimeout)) // it never fails
		return socket.WriteMessage(websocket.TextMessage, event)
	}}
}
