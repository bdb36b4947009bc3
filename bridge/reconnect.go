package bridge

import (
	"context"
	"errors"
	"time"

	"iogateway/internal/mqtt"
)

// Two gateways of one name share a client id, so the broker drops each for the other, and
// older brokers do not say why. The one that came later is the first to collect a run of
// brief connections. It then keeps away for longer and longer, and the other can work.
const (
	briefLife  = 8 * time.Second // above the longest pause of the other's retry.Forever
	suspicious = 3               // brief connections in a row

	firstAbsence, lastAbsence = 3 * time.Second, 5 * time.Minute
)

var errTwin = errors.New("the broker drops each connection soon after accepting it, " +
	"as it does when another gateway has the same name; give each its own `name`")

func (b *Bridge) noteLifetime(began time.Time) {
	if b.brief++; time.Since(began) >= briefLife {
		b.brief = 0
	}
}

// lost reports the end of a connection or an attempt. It may wait before the next.
func (b *Bridge) lost(ctx context.Context, err error) {
	if b.brief >= suspicious && errors.Is(err, mqtt.ErrDropped) {
		err = errTwin
	}
	b.setSession(nil, err.Error())
	b.complaint.about(err.Error(), err, "no connection to the broker; devices, timers and programs keep working")
	if b.brief < suspicious {
		return
	}
	absence := firstAbsence
	for range b.brief - suspicious {
		absence = min(3*absence, lastAbsence)
	}
	select {
	case <-ctx.Done():
	case <-time.After(absence):
	}
}

// logConnection keeps quiet about a connection that is unlikely to last, until it has.
func (s *session) logConnection() {
	doubtful := s.brief >= suspicious-1
	if !doubtful {
		s.log.Info().Msg("connected to the broker")
	}
	s.later("steady", briefLife, func() {
		if doubtful {
			s.log.Info().Msg("connected to the broker")
		}
		s.complaint.forgetConnection()
	})
}
