package driver

import (
	"context"
	"slices"
	"time"

	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
)

const (
	// retryOffline is the shortest time between two tries of a device that is offline.
	retryOffline = 5 * time.Second
	// longestPollDelay is how long commands may keep every poll waiting. Inputs must be seen, and silent boards found out.
	longestPollDelay = 250 * time.Millisecond
)

// Station is one device on a link where the gateway asks and the devices answer.
// An error from link.Lost ends the connection, and any other takes the device offline.
type Station interface {
	// Poll does the next part of the device's reading, and says when the part after it is due.
	// Commands get in between the parts, so each should be a few exchanges.
	Poll(ctx context.Context) (due time.Time, err error)
	// Joins reports whether next can go out together with batch.
	Joins(batch []*hub.PendingCommand, next *hub.PendingCommand) bool
	// CarryOut sends a batch and answers its commands. It may leave them open if it returns an error.
	CarryOut(ctx context.Context, batch []*hub.PendingCommand) error
	// Failed follows the device's going offline. An error from it ends the connection.
	Failed(ctx context.Context, reason error) error
}

// Idle listens to a link until a time has come or wake signals, or for less. An error from it ends the connection.
type Idle func(ctx context.Context, until time.Time, wake <-chan struct{}) error

// Serve shares a link between its devices until it fails or ctx ends. Commands go
// before polls, and silent devices get the time that the others can spare.
func (h *Host) Serve(ctx context.Context, stations map[*Device]Station, idle Idle) error {
	s := &server{host: h, stations: stations, devices: h.Devices(), due: map[*Device]time.Time{}}
	for ctx.Err() == nil {
		if err := s.step(ctx, idle); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// PollSoon has Serve poll the device as soon as no command waits.
func (d *Device) PollSoon() { d.PollBy(time.Now()) }

// PollBy has Serve poll the device no later than a time.
func (d *Device) PollBy(t time.Time) { d.pollBy = wake.Earliest(d.pollBy, t) }

type server struct {
	host     *Host
	stations map[*Device]Station
	devices  []*Device
	due      map[*Device]time.Time
	// busySince is the time from which commands have had the link to themselves, or zero.
	busySince time.Time
}

func (s *server) step(ctx context.Context, idle Idle) error {
	next, due := s.nextPoll()
	isDue := !time.Now().Before(due)
	isOverdue := isDue && !s.busySince.IsZero() && time.Since(s.busySince) >= longestPollDelay
	// A switch-off overtakes even an overdue poll, but a stream of them does not do so for ever.
	if !isOverdue || s.host.SwitchOffWaits() && time.Since(s.busySince) < 2*longestPollDelay {
		if device, batch := s.host.TakeBatch(nil, s.joins); device != nil {
			if s.busySince.IsZero() {
				s.busySince = time.Now()
			}
			return s.settle(ctx, device, batch, s.stations[device].CarryOut(ctx, batch))
		}
	}
	if s.busySince = (time.Time{}); !isDue {
		return idle(ctx, due, s.host.Ready())
	}
	var err error
	next.pollBy = time.Time{}
	s.due[next], err = s.stations[next].Poll(ctx)
	return s.settle(ctx, next, nil, err)
}

func (s *server) joins(d *Device, batch []*hub.PendingCommand, next *hub.PendingCommand) bool {
	return s.stations[d].Joins(batch, next)
}

// nextPoll takes the silent devices in turn, by when each was last tried.
func (s *server) nextPoll() (next *Device, due time.Time) {
	dueAt := make(map[*Device]time.Time, len(s.devices))
	for _, d := range s.devices {
		if !d.pollBy.IsZero() && d.pollBy.Before(s.due[d]) {
			s.due[d] = d.pollBy
		}
		dueAt[d] = slices.MaxFunc([]time.Time{s.due[d], d.NextProbe()}, time.Time.Compare)
	}
	next = slices.MinFunc(s.devices, func(a, b *Device) int {
		if order := dueAt[a].Compare(dueAt[b]); order != 0 {
			return order
		}
		return s.due[a].Compare(s.due[b])
	})
	return next, dueAt[next]
}

func (s *server) settle(ctx context.Context, d *Device, batch []*hub.PendingCommand, failure error) error {
	if failure == nil || link.IsLost(failure) {
		return failure
	}
	d.Offline(failure)
	d.pollBy, s.due[d] = time.Time{}, time.Now().Add(retryOffline)
	defer FinishAll(batch, Unconfirmed(failure))
	return s.stations[d].Failed(ctx, failure)
}
