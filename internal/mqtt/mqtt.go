// Package mqtt is what the gateway needs of an MQTT client, whichever version of the protocol it speaks.
package mqtt

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"
)

// MaxReceived is the largest packet that the broker may send. A client reads a packet whole, and the protocol allows 256 MiB.
const MaxReceived = 1 << 20

// ErrDropped is the end of a connection for which the broker gave no reason.
var ErrDropped = errors.New("the connection was closed from the broker's side")

// ErrTakenOver is the end of a connection whose client id another has connected with.
var ErrTakenOver = errors.New("another gateway with the same name took over the connection; give each its own `name`, or mqtt.client_id")

// Version is a version of the protocol, as mqtt.version spells it.
type Version string

// The versions. Auto is 5 where the broker has it.
const (
	Auto Version = "auto"
	V5   Version = "5"
	V311 Version = "3.1.1"
)

// Server says where the broker is and how to log in.
type Server struct {
	URL                *url.URL // with a port, and no credentials
	Username, Password string
	TLS                *tls.Config
	NoProxy            bool // all_proxy in the environment does not apply
}

// Address is the URL as it may be shown: without the query, in which a WebSocket broker may take a token.
func (s Server) Address() string {
	address, _, _ := strings.Cut(fmt.Sprint(s.URL), "?")
	return address
}

// Options sets up a connection.
type Options struct {
	Server
	ClientID string
	Will     *Message
	// OnMessage gets received messages, one at a time. It must not block.
	OnMessage func(Message)
}

// Message is a PUBLISH in either direction.
type Message struct {
	Topic         string
	Payload       []byte
	QoS           byte // 0 or 1
	Retain        bool
	ResponseTopic string
	Correlation   []byte
	// NotBefore is the earliest time at which the broker can have sent a message that came
	// at QoS 0. It lies about a second back, and further after a stall.
	NotBefore time.Time
}

// Subscription is what a SUBSCRIBE asks for.
type Subscription struct {
	Filter string
	QoS    byte
	// SkipStored asks for none of what the broker has retained. MQTT 3.1.1 sends it all the same, with Retain set.
	SkipStored bool
	// KeepRetain leaves Retain set on live messages too, as their sender had it. MQTT 3.1.1 cannot.
	KeepRetain bool
}

// Dialer makes one attempt to connect, with a clean session, so that the broker
// holds nothing for us while we are away. Reconnecting is up to the caller.
type Dialer func(context.Context, Options) (Conn, error)

// Conn is a live connection. Its methods are safe for concurrent use.
type Conn interface {
	// Publish adds a message to those that Flush writes, and waits only while the
	// broker's window is full. At QoS 1, answered gets the broker's verdict, in the
	// order of publishing, unless the connection is lost first. It must not block.
	// Once the connection is lost, Publish does nothing.
	Publish(m Message, answered func(refusal error))
	// Flush writes what has been published.
	Flush()
	// Subscribe waits for the broker's answer. Subscribing again fetches what is retained anew.
	Subscribe(Subscription) error
	Unsubscribe(filter string) error
	// Version is V5 or V311.
	Version() Version

	// Done is closed when the connection is lost, and Err then says why.
	Done() <-chan struct{}
	Err() error
	// Close disconnects in good order, so that the broker drops the will.
	Close()
	// Abort drops the socket, which frees whoever is blocked on it. Close is still needed.
	Abort()
}
