package bridge

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"iogateway/internal/mqtt"
)

// Two gateways of one name share a client id, so the broker drops each for the other, and most
// brokers do not say why. The one that came later is the first to collect a run of brief
// connections. It then stays away for longer and longer, and the other can work.
//
// A broker that restarts or a path that breaks ends connections just as briefly. So after a brief
// one, a spare connection with another id stands beside the next: a twin leaves that one alone.
const (
	briefLife = 8 * time.Second // above the longest pause of the other's retry.Forever
	twinProof = 2               // takeovers in a row, after the first brief connection

	firstAbsence, lastAbsence = 3 * time.Second, 5 * time.Minute
)

var errTwin = errors.New("the broker drops each connection soon after accepting it, " +
	"as it does when another gateway has the same name; give each its own `name`, or mqtt.client_id")

// twinCheck is used only by Run's goroutine.
type twinCheck struct {
	wasBrief  bool // the last connection was dropped soon
	takeovers int
}

// connectCheckingForTwin is connect, and finds out whether the connection ended in a takeover.
func (b *Bridge) connectCheckingForTwin(ctx context.Context) error {
	var spare mqtt.Conn
	closeSpare := func() {}
	if b.twin.wasBrief {
		spare, closeSpare = b.dialSpare(ctx)
	}
	defer closeSpare()
	began := time.Now()
	err := b.connect(ctx)
	takenOver := errors.Is(err, mqtt.ErrTakenOver)
	brief := time.Since(began) < briefLife && (takenOver || errors.Is(err, mqtt.ErrDropped))
	// Any request will do to see whether the spare still works.
	if brief && b.twin.wasBrief && (takenOver || spare != nil && spare.Unsubscribe(b.base.Status()) == nil) {
		b.twin.takeovers++
	} else {
		b.twin.takeovers = 0
	}
	b.twin.wasBrief = brief
	if b.twin.takeovers >= twinProof && !takenOver {
		return errTwin
	}
	return err
}

// dialSpare gives nil where the broker allows no second connection. The spare closes itself once it can prove nothing.
func (b *Bridge) dialSpare(ctx context.Context) (spare mqtt.Conn, closeNow func()) {
	const suffix = 6
	spare, err := b.options.Dial(ctx, mqtt.Options{Server: b.options.Server, ClientID: "iogateway" + rand.Text()[:suffix], OnMessage: func(mqtt.Message) {}})
	if err != nil {
		return nil, func() {}
	}
	ctx, closeNow = context.WithTimeout(ctx, briefLife+time.Second)
	context.AfterFunc(ctx, spare.Close)
	return spare, closeNow
}

// lost reports the end of a connection or an attempt. It may wait before the next.
func (b *Bridge) lost(ctx context.Context, err error) {
	b.setSession(nil, err.Error())
	b.errorLog.about(err.Error(), err, "no connection to the broker; devices, timers and programs keep working")
	if b.twin.takeovers < twinProof {
		return
	}
	absence := firstAbsence
	for range b.twin.takeovers - twinProof {
		absence = min(3*absence, lastAbsence)
	}
	select {
	case <-ctx.Done():
	case <-time.After(absence):
	}
}

// logConnection keeps quiet about a connection that is unlikely to last, until it has.
func (s *session) logConnection() {
	report := func() {
		s.log.Info().Str("mqtt", string(s.conn.Version())).Msg("connected to the broker")
	}
	unlikely := s.twin.takeovers > 0
	if !unlikely {
		report()
	}
	s.later("steady", briefLife, func() {
		if unlikely {
			report()
		}
		s.errorLog.forgetConnection()
	})
}
