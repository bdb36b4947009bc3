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

// One bad exchange is forgiven.
const attempts = 2

// board is one module during a session, and a driver.Station.
type board struct {
	settings
	driver *session
	device *driver.Device

	outputs, known uint16 // as shown, and which of them are
	states         map[string]*gaugeState
	unread         []gauge // what a switch-off has cut from this round

	// reconnectAt is set once the connection has been given a command that nothing confirms.
	reconnectAt time.Time
}

func newBoard(s *session, settings settings) *board {
	b := &board{settings: settings, driver: s, device: s.host.Device(settings.id)}
	b.forget()
	return b
}

func (b *board) forget() {
	b.known, b.unread, b.states = 0, nil, map[string]*gaugeState{countPoint: {}}
	for _, g := range b.gauges {
		b.states[g.point] = &gaugeState{}
	}
}

// Failed implements driver.Station.
func (b *board) Failed(context.Context, error) error {
	b.forget()
	return nil
}

// Poll implements driver.Station.
func (b *board) Poll(ctx context.Context) (due time.Time, err error) {
	if b.optimistic && time.Now().Before(b.reconnectAt) {
		return b.reconnectAt, nil
	}
	if b.optimistic {
		err = b.visitMute(ctx)
	} else {
		err = b.visit(ctx)
	}
	if errors.Is(err, errSilent) {
		err = fmt.Errorf("%w; check `address` and `iope`, or write `optimistic: true` for firmware that answers nothing", err)
	}
	if len(b.unread) > 0 {
		return time.Now(), err
	}
	return time.Now().Add(b.Timing.Poll), err
}

func (b *board) visit(ctx context.Context) error {
	for attempt := 1; ; attempt++ {
		err := b.read(ctx)
		if err == nil && len(b.unread) == 0 {
			b.device.Online()
		}
		if err == nil || link.IsLost(err) || attempt == attempts || b.device.IsSilent() {
			return err
		}
		b.device.Fault(err)
		b.device.MayHaveRestarted()
	}
}

// visitMute can only see whether the peer still takes a connection. A new one
// also drops any command that the kernel has not managed to deliver.
func (b *board) visitMute(ctx context.Context) error {
	b.driver.abort()
	b.reconnectAt = time.Time{}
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

// read puts the gauges between two readings of the outputs.
func (b *board) read(ctx context.Context) error {
	d, err := b.begin(ctx, time.Time{})
	if err != nil {
		return err
	}
	first, err := d.askOutputs()
	if err != nil {
		return err
	}
	// A restart switches every output off.
	if first == 0 && b.outputs&b.known != 0 {
		b.device.MayHaveRestarted()
	}
	if err := d.configure(); err != nil {
		return err
	}
	if len(b.gauges) == 0 && first == b.outputs && b.known == 0xFFFF {
		b.show(first, first, nil)
		return nil
	}
	if len(b.unread) == 0 {
		b.unread = b.gauges
	}
	values, second, rest, err := d.readGauges(b.unread)
	if err != nil {
		return err
	}
	if count, last := values[countPoint], b.states[countPoint].shown; count.Known() && last.Known() && count.Float() < last.Float() && !d.hasConfigured {
		b.device.MayHaveRestarted()
	}
	b.unread = rest
	b.show(first, second, values)
	return nil
}

// configure sends the config's settings to a board that may have lost them. One that it refuses takes nothing else away.
func (d *dialogue) configure() error {
	if !d.device.NeedsSetUp() || len(d.setUp) == 0 {
		return nil
	}
	d.device.SetUpDone()
	d.hasConfigured = true
	for range attempts {
		d.objection = nil
		if err := d.tellAll(d.setUp); err != nil {
			return err
		}
		// Any objection comes before this answer.
		if _, err := d.askOutputs(); err != nil || d.objection == nil {
			return err
		}
	}
	d.device.Log.Warn().Err(d.objection).Msg("the board refused a setting of its ADC or encoder; `trace: true` shows which")
	return nil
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

// show reports some gauges, and the outputs on which two readings agree.
func (b *board) show(first, second uint16, values map[string]hub.Value) {
	agreed := ^(first ^ second)
	b.outputs, b.known = b.outputs&^agreed|first&agreed, b.known|agreed
	var samples []hub.Sample
	for n := range channels {
		if agreed>>n&1 == 1 {
			samples = append(samples, hub.Sample{Point: outputPoint(n), Value: hub.Bool(first>>n&1 == 1)})
		}
	}
	for _, g := range b.gauges {
		if value, asked := values[g.point]; asked {
			b.states[g.point].shown = value
			samples = append(samples, hub.Sample{Point: g.point, Value: value})
		}
	}
	b.device.SetAll(samples)
}
