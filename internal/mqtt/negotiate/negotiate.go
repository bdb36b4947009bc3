// Package negotiate chooses the version of MQTT in which to speak to a broker.
package negotiate

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"iogateway/internal/mqtt"
	"iogateway/internal/mqtt/transport"
	"iogateway/internal/mqtt/v311"
	v5 "iogateway/internal/mqtt/v5"
)

// Some brokers meet version 5 with silence, so it is not waited for long.
const firstTry, secondTry = 3 * time.Second, time.Second

// Dialer makes the dialer for one broker.
func Dialer(version mqtt.Version) mqtt.Dialer {
	old := new(v311.Dialer).Dial
	switch version {
	case mqtt.V311:
		return old
	case mqtt.V5:
		return only5
	}
	return (&auto{v5: v5.Dial, v311: old}).dial
}

func only5(ctx context.Context, o mqtt.Options) (mqtt.Conn, error) {
	conn, err := v5.Dial(ctx, o)
	if notUnderstood(err) && !errors.Is(err, transport.ErrVersion) {
		err = fmt.Errorf("%w; or the broker lacks MQTT 5, so set mqtt.version to auto", err)
	}
	return conn, err
}

func notUnderstood(err error) bool {
	_, ok := errors.AsType[transport.HandshakeError](err)
	return ok
}

type auto struct {
	v5, v311 mqtt.Dialer
	lacks5   atomic.Bool // until the broker is away, since it may come back as another
}

func (a *auto) dial(ctx context.Context, o mqtt.Options) (mqtt.Conn, error) {
	if !a.lacks5.Load() {
		began := time.Now()
		conn, err := a.try5(ctx, o, firstTry)
		if err == nil || !notUnderstood(err) && time.Since(began) < firstTry {
			return conn, err
		}
		began = time.Now()
		if conn, err = a.v311(ctx, o); err != nil {
			return nil, err
		}
		// The broker is there now. It may have been only starting or slow before, so 5 gets another try.
		patience := secondTry + 3*time.Since(began)
		conn.Close()
		if conn, err = a.try5(ctx, o, patience); !notUnderstood(err) {
			return conn, err
		}
	}
	conn, err := a.v311(ctx, o)
	a.lacks5.Store(err == nil)
	return conn, err
}

func (a *auto) try5(ctx context.Context, o mqtt.Options, patience time.Duration) (mqtt.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	return a.v5(ctx, o)
}
