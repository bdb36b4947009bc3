package ammi

import (
	"context"
	"errors"
	"fmt"
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

const (
	// One bad exchange is forgiven.
	attempts = 2
	// A gauge that keeps silent costs a time-out whenever it is asked, so that happens only this often.
	retrySilent = time.Minute
)

// board is one module during a session.
type board struct {
	settings
	driver *session
	device *driver.Device
	due    time.Time

	outputs, known uint16 // as shown, and which of them are
	silences       map[string]silence
	assumed        bool // the connection has been given a command that nothing confirms
}

// silence is a gauge's run of unanswered queries.
type silence struct {
	count int
	last  time.Time
}

func newBoard(d *session, s settings) *board {
	return &board{settings: s, driver: d, device: d.host.Device(s.id), silences: map[string]silence{}}
}

// visit reads all that the board has.
func (b *board) visit(ctx context.Context) (err error) {
	defer func() { b.due = time.Now().Add(b.Poll) }()
	if b.optimistic {
		return b.visitMute(ctx)
	}
	for attempt := 1; ; attempt++ {
		online := b.device.IsOnline()
		if err = b.read(ctx, online); err == nil {
			b.device.Online()
		}
		// Garbage from before, as after a stall, should not cost a board that is back its turn.
		if err == nil || link.IsLost(err) || attempt == attempts || !online && errors.Is(err, errSilent) {
			return err
		}
		if online {
			b.device.Fault(err)
		}
	}
}

// visitMute can only see whether the peer still takes a connection. A new one
// also drops any command that the kernel has not managed to deliver.
func (b *board) visitMute(ctx context.Context) error {
	b.driver.abort()
	b.assumed = false
	if err := b.driver.connect(ctx); err != nil || b.device.IsOnline() {
		return err
	}
	d, err := b.begin(ctx, time.Time{})
	if err == nil {
		err = d.tellAll(b.setUp)
	}
	if !link.IsLost(err) {
		b.device.Online()
		return nil
	}
	return err
}

// read frames the gauges between two readings of the outputs. The second vouches for all before it.
func (b *board) read(ctx context.Context, online bool) error {
	d, err := b.begin(ctx, time.Time{})
	if err != nil {
		return err
	}
	first, err := d.askOutputs()
	if err != nil {
		return err
	}
	if online && len(b.gauges) == 0 && first == b.outputs && b.known == 0xFFFF {
		b.showOutputs(first, first)
		return nil
	}
	if !online {
		b.known = 0
		clear(b.silences)
		if err := d.configure(); err != nil {
			return err
		}
	}
	values, err := d.askGauges(b.gauges)
	if err != nil {
		return err
	}
	return d.conclude(first, values)
}

// configure sends the config's settings. One that the board refuses takes nothing else away.
func (d *dialogue) configure() error {
	if len(d.setUp) == 0 {
		return nil
	}
	if err := d.tellAll(d.setUp); err != nil {
		return err
	}
	_, err := d.askOutputs() // any objection comes before this answer
	if d.objection != nil {
		d.device.Log.Warn().Err(d.objection).Msg("the board refused a setting of its ADC or encoder; `trace: true` shows which")
	}
	return err
}

func (d *dialogue) tellAll(commands []frame) error {
	for _, command := range commands {
		if err := d.tell(command); err != nil {
			return err
		}
	}
	return nil
}

func (d *dialogue) askOutputs() (uint16, error) {
	value, err := d.ask(d.readOutputs())
	return uint16(number(value)), err
}

// askGauges gives the unknown value for each that the board refuses or ignores.
func (d *dialogue) askGauges(gauges []gauge) (map[string]hub.Value, error) {
	values := make(map[string]hub.Value, len(gauges))
	for _, g := range gauges {
		quiet := d.silences[g.point]
		if quiet.count >= attempts && time.Since(quiet.last) < retrySilent && d.deadline.IsZero() {
			continue
		}
		reply, err := d.ask(g.query)
		refusal, refused := errors.AsType[boardError](err)
		switch {
		case err == nil:
			delete(d.silences, g.point)
			values[g.point] = g.decode(reply)
			continue
		case errors.Is(err, errSilent):
			d.silences[g.point] = silence{quiet.count + 1, time.Now()}
		case !refused || !refusal.understood():
			return nil, err
		}
		values[g.point] = hub.Value{}
		d.device.Fault(fmt.Errorf("%s: %w", g.point, err))
		// The board may have restarted and switched the channel off, or be gone altogether.
		if err := d.tellAll(g.enable); err != nil {
			return nil, err
		}
		if _, err := d.askOutputs(); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (g gauge) decode(reply []byte) hub.Value {
	n, ok := number(reply), true
	if g.pwm {
		n, ok = duty(reply)
	}
	if !ok {
		return hub.Value{}
	}
	return hub.Float(float64(n))
}

// conclude reads the outputs once more, and then shows what the dialogue has found.
func (d *dialogue) conclude(first uint16, values map[string]hub.Value) error {
	second, err := d.askOutputs()
	if err != nil {
		return err
	}
	d.showOutputs(first, second)
	for _, g := range d.gauges {
		if value, asked := values[g.point]; asked {
			d.device.Set(g.point, value)
		}
	}
	return nil
}

// showOutputs shows the outputs on which two readings agree.
func (b *board) showOutputs(first, second uint16) {
	agreed := ^(first ^ second)
	b.outputs, b.known = b.outputs&^agreed|first&agreed, b.known|agreed
	for n := range channels {
		if agreed>>n&1 == 1 {
			b.device.Set(outputPoint(n), hub.Bool(first>>n&1 == 1))
		}
	}
}
