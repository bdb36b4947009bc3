package web

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
)

const (
	maxConnections = 128
	maxHeader      = 32 << 10
	// writeTimeout is how long a client may leave an answer unread.
	writeTimeout = 30 * time.Second
)

// Serve answers on listener until ctx ends, and closes it.
func (c *Console) Serve(ctx context.Context, listener net.Listener) {
	capped := &cappedListener{Listener: listener}
	server := &http.Server{
		Handler: c, MaxHeaderBytes: maxHeader, ConnState: capped.count,
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, WriteTimeout: writeTimeout, IdleTimeout: time.Minute,
		BaseContext: func(net.Listener) context.Context { return ctx },
		ErrorLog:    log.New(serverLog{c.log}, "", 0),
	}
	defer context.AfterFunc(ctx, func() { server.Close() })()
	if err := server.Serve(capped); !errors.Is(err, http.ErrServerClosed) {
		c.log.Error().Err(err).Msg("the console has stopped; all else keeps working")
	}
}

type serverLog struct{ log zerolog.Logger }

func (l serverLog) Write(line []byte) (int, error) {
	l.log.Warn().Msg(strings.TrimSpace(string(line)))
	return len(line), nil
}

// cappedListener turns away the connections past maxConnections, where netutil's would leave them waiting.
type cappedListener struct {
	net.Listener
	open, rejecting atomic.Int32
}

func (l *cappedListener) count(_ net.Conn, state http.ConnState) {
	switch state {
	case http.StateNew:
		l.open.Add(1)
	case http.StateClosed, http.StateHijacked: // maxStreams bounds the WebSockets
		l.open.Add(-1)
	}
}

func (l *cappedListener) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		switch {
		case err != nil || l.open.Load() < maxConnections:
			return conn, err
		case l.rejecting.Load() >= maxConnections:
			conn.Close()
		default:
			l.rejecting.Add(1)
			go l.reject(conn)
		}
	}
}

func (l *cappedListener) reject(conn net.Conn) {
	defer l.rejecting.Add(-1)
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(time.Second))
	// Clients discard an answer that comes before their request, and closing with it unread would reset the connection.
	_, _ = conn.Read(make([]byte, 1))
	body := fmt.Sprintf(`{"error":"the limit of %d connections to the console is reached; close some"}`+"\n", maxConnections)
	fmt.Fprintf(conn, "HTTP/1.1 503 Service Unavailable\r\nContent-Type: application/json\r\nContent-Length: %d\r\nConnection: close\r\n\r\n%s", len(body), body)
	_, _ = io.Copy(io.Discard, conn)
}
