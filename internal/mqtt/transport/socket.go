// Package transport is what the clients for MQTT 5 and 3.1.1 share: the socket, the
// pipelining of messages, the heartbeat, and the words for what can go wrong.
package transport

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/gorilla/websocket"
	"golang.org/x/net/proxy"

	"iogateway/internal/lib/localname"
	"iogateway/internal/mqtt"
)

// AnswerTimeout is how long the broker may take over a CONNECT or a SUBSCRIBE.
const AnswerTimeout = 10 * time.Second

// Socket is a connection to the broker. Whoever writes to it holds its lock, as paho does.
type Socket struct {
	net.Conn
	sync.Mutex
	tcp      net.Conn
	received *bufio.Reader
}

// Open connects by TCP, TLS or WebSocket, as the URL says. Its errors want ExplainConnect.
func Open(ctx context.Context, server mqtt.Server) (_ *Socket, err error) {
	s := &Socket{}
	if server.URL.Scheme == "ws" || server.URL.Scheme == "wss" {
		dialer := websocket.Dialer{NetDialContext: localname.Dial, Proxy: http.ProxyFromEnvironment, TLSClientConfig: server.TLS, Subprotocols: []string{"mqtt"}}
		ws, _, err := dialer.DialContext(ctx, server.URL.String(), nil) //nolint:bodyclose // gorilla says that there is no need
		if err != nil {
			return nil, err
		}
		s.Conn = &webSocket{Conn: ws}
		s.tcp = ws.NetConn()
		if secure, ok := s.tcp.(*tls.Conn); ok {
			s.tcp = secure.NetConn()
		}
		return s, nil
	}

	dial := localname.Dial
	if os.Getenv("all_proxy") != "" && !server.NoProxy {
		dial = proxy.Dial
	}
	if s.tcp, err = dial(ctx, "tcp", server.URL.Host); err != nil {
		return nil, err
	}
	s.Conn = s.tcp
	if server.URL.Scheme == "mqtts" {
		settings := &tls.Config{MinVersion: tls.VersionTLS12}
		if server.TLS != nil {
			settings = server.TLS.Clone()
		}
		settings.ServerName = server.URL.Hostname()
		secure := tls.Client(s.tcp, settings)
		if err := secure.HandshakeContext(ctx); err != nil {
			s.tcp.Close()
			return nil, err
		}
		s.Conn = secure
	}
	return s, nil
}

// Read is buffered, since paho would make three system calls for each packet.
func (s *Socket) Read(into []byte) (int, error) {
	if s.received == nil {
		s.received = bufio.NewReader(s.Conn)
	}
	return s.received.Read(into)
}

// Close never waits, which that of TLS would on a full socket.
func (s *Socket) Close() error { return s.tcp.Close() }

// Send writes whole packets. A write that blocks is ended by the heartbeat, which closes the socket.
func (s *Socket) Send(packets []byte) error {
	s.Lock()
	defer s.Unlock()
	_, err := s.Write(packets)
	return err
}

// webSocket reads and writes binary messages as one stream.
type webSocket struct {
	*websocket.Conn
	message io.Reader
}

func (w *webSocket) Read(into []byte) (n int, err error) {
	for n == 0 && err == nil && len(into) > 0 {
		if w.message == nil {
			if _, w.message, err = w.NextReader(); err != nil {
				return 0, err
			}
		}
		if n, err = w.message.Read(into); errors.Is(err, io.EOF) {
			w.message, err = nil, nil
		}
	}
	return n, err
}

func (w *webSocket) Write(data []byte) (int, error) {
	if err := w.WriteMessage(websocket.BinaryMessage, data); err != nil {
		return 0, err
	}
	return len(data), nil
}

func (w *webSocket) SetDeadline(t time.Time) error { return w.NetConn().SetDeadline(t) }
