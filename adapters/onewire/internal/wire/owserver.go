package wire

import (
	"context"
	"errors"
	"strings"
	"time"

	"iogateway/adapters/onewire/internal/ownet"
	"iogateway/adapters/onewire/internal/rom"
	"iogateway/internal/driver/link"
)

const (
	// conversionTime is the 750 ms of the data sheets, and a margin for slow copies of the chips.
	conversionTime = time.Second
	// probeTime is how long a server gets to show that only one request has failed.
	probeTime = 2 * time.Second
)

// Observer sees what passes.
type Observer interface {
	Sent(frame []byte, meaning func() string)
	Received(frame []byte, meaning func() string)
	RoundTrip(time.Duration)
}

// Owserver is a Wire through OWFS's server. It connects when it has to.
type Owserver struct {
	Open     link.Opener
	Address  link.Address
	Timeout  time.Duration // of one request, however many keep-alives come
	Counts   *Counts
	Observer Observer // may be nil

	conn     *link.Conn
	branches map[rom.ID]string // the way to each chip that is behind a hub, such as /1F.0A0B0C000000/main
}

// List gives the full paths of what a directory holds.
func (o *Owserver) List(ctx context.Context, path string) ([]string, error) {
	listing, err := o.ask(ctx, ownet.Request{Op: ownet.List, Path: path}, o.Timeout)
	return strings.FieldsFunc(string(listing), func(r rune) bool { return r == ',' || r == 0 }), err
}

// Convert implements Wire.
func (o *Owserver) Convert(ctx context.Context, _ []rom.ID) (<-chan struct{}, error) {
	if err := o.Write(ctx, "/simultaneous/temperature", "1", time.Now().Add(o.Timeout)); err != nil {
		return nil, err
	}
	done := make(chan struct{})
	time.AfterFunc(conversionTime, func() { close(done) })
	return done, nil
}

func (o *Owserver) Read(ctx context.Context, path string) ([]byte, error) {
	return o.ask(ctx, ownet.Request{Op: ownet.Read, Path: o.locate(path)}, o.Timeout)
}

func (o *Owserver) Write(ctx context.Context, path, value string, giveUp time.Time) error {
	_, err := o.ask(ctx, ownet.Request{Op: ownet.Write, Path: o.locate(path), Data: []byte(value)}, min(o.Timeout, time.Until(giveUp)))
	return err
}

// Ping implements Wire.
func (o *Owserver) Ping(ctx context.Context) error {
	_, err := o.ask(ctx, ownet.Request{Op: ownet.Nop}, o.Timeout)
	return err
}

// Close drops the connection with whatever is unsent.
func (o *Owserver) Close() {
	if o.conn != nil {
		o.conn.Close()
		o.conn = nil
	}
}

// ask tells one failed request from a lost server by trying a new connection.
func (o *Owserver) ask(ctx context.Context, request ownet.Request, patience time.Duration) ([]byte, error) {
	reply, err := o.exchange(ctx, request, patience)
	if err == nil {
		return reply.Data, classify(reply.Err())
	}
	if _, lost := o.exchange(ctx, ownet.Request{Op: ownet.Nop}, min(probeTime, o.Timeout)); lost != nil {
		return nil, link.Lost(lost)
	}
	return nil, err
}

func (o *Owserver) exchange(ctx context.Context, request ownet.Request, patience time.Duration) (reply ownet.Reply, err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, patience, ErrHung)
	defer cancel()
	defer func() {
		// Replies carry no number, so a late one would pass for the next.
		if err != nil || reply.Flags&ownet.Persistent == 0 {
			o.Counts.broken = o.Counts.broken || err != nil && o.conn != nil
			o.Close()
		}
	}()
	if err := o.connect(ctx); err != nil {
		return reply, err
	}
	if ctx.Err() != nil {
		return reply, context.Cause(ctx)
	}
	request.Flags = ownet.Persistent
	frame, sent := request.Bytes(), time.Now()
	if o.Observer != nil {
		o.Observer.Sent(frame, request.String)
	}
	if err := o.conn.Write(frame); err != nil {
		return reply, err
	}
	if reply, err = o.receive(ctx); err != nil {
		return reply, err
	}
	o.Counts.Transactions++
	o.Counts.connected()
	if o.Observer != nil {
		o.Observer.RoundTrip(time.Since(sent))
	}
	return reply, nil
}

// connect keeps the connection only if it has been quiet since the last reply.
func (o *Owserver) connect(ctx context.Context) (err error) {
	if o.conn != nil {
		select {
		case _, open := <-o.conn.Received():
			o.Counts.broken = !open
			o.Close()
		default:
			return nil
		}
	}
	o.conn, err = o.Open(ctx, o.Address)
	return err
}

func (o *Owserver) receive(ctx context.Context) (ownet.Reply, error) {
	var stream []byte
	for {
		reply, used, err := ownet.DecodeReply(stream)
		if err != nil {
			return reply, err
		}
		if used > 0 {
			if o.Observer != nil {
				o.Observer.Received(stream[:used], reply.String)
			}
			if stream = stream[used:]; !reply.KeepAlive {
				return reply, nil
			}
			continue
		}
		select {
		case <-ctx.Done():
			return reply, context.Cause(ctx)
		case chunk, open := <-o.conn.Received():
			if !open {
				return reply, o.conn.Err()
			}
			stream = append(stream, chunk...)
		}
	}
}

// classified is an error that counts as one of this package's, and keeps its own words.
type classified struct {
	error
	class error
}

func (c classified) Unwrap() []error { return []error{c.error, c.class} }

func classify(err error) error {
	switch errno, _ := errors.AsType[ownet.Errno](err); errno {
	case ownet.NotFound, ownet.NoEntry, ownet.NoDevice:
		return classified{err, ErrNotFound}
	case ownet.NotSupported, ownet.IsDirectory, ownet.ReadOnly:
		return classified{err, ErrRefused}
	}
	return err
}
