package bridge

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"iogateway/internal/mqtt"
	"iogateway/internal/store"
)

const (
	eventBatch = 256
	// After a refusal, the device's oldest event alone is offered again this often.
	refusedPause = 10 * time.Second
)

// eventSender empties the outbox into one connection. An event leaves the outbox only on the broker's
// PUBACK. Order is per device, so a device whose topic is refused waits while the others go on.
type eventSender struct {
	*session
	sent map[string]uint64 // by device, the last record that was published

	refusals sync.Mutex
	refused  map[string]store.Record // by device, the first
}

func (s *session) deliverEvents(ctx context.Context) {
	e := &eventSender{session: s, sent: map[string]uint64{}, refused: map[string]store.Record{}}
	for last := uint64(0); ctx.Err() == nil && s.conn.Err() == nil; {
		round, cancel := context.WithTimeout(ctx, refusedPause)
		for round.Err() == nil && s.conn.Err() == nil {
			records, err := s.options.Store.Events(round, last, eventBatch)
			if err != nil {
				<-round.Done()
			}
			for _, record := range records {
				last = record.ID
				e.send(record)
			}
			s.conn.Flush()
		}
		cancel()
		if ctx.Err() == nil && e.retryRefused() {
			last = 0
		}
	}
}

func (e *eventSender) message(record store.Record) mqtt.Message {
	return mqtt.Message{Topic: e.base.Device(record.Device).Event(), Payload: record.Payload, QoS: 1}
}

func (e *eventSender) send(record store.Record) {
	if record.ID <= e.sent[record.Device] || e.behindRefusal(record) {
		return
	}
	e.sent[record.Device] = record.ID
	e.conn.Publish(e.message(record), func(refusal error) {
		switch {
		case e.behindRefusal(record):
		case refusal == nil:
			e.options.Store.Delivered(record)
		default:
			e.noteRefusal(refusal)
			e.refusals.Lock()
			defer e.refusals.Unlock()
			e.refused[record.Device] = record
		}
	})
}

func (e *eventSender) behindRefusal(record store.Record) bool {
	e.refusals.Lock()
	defer e.refusals.Unlock()
	first, refused := e.refused[record.Device]
	return refused && first.ID < record.ID
}

// retryRefused reports whether a device may go on, so that the outbox is to be read from its start.
func (e *eventSender) retryRefused() (resumed bool) {
	type verdict struct {
		record  store.Record
		refusal error
	}
	e.refusals.Lock()
	records := slices.Collect(maps.Values(e.refused))
	e.refusals.Unlock()
	verdicts := make(chan verdict, len(records))
	for _, record := range records {
		e.conn.Publish(e.message(record), func(refusal error) { verdicts <- verdict{record, refusal} })
	}
	e.conn.Flush()
	for range records {
		select {
		case <-e.conn.Done():
			return false
		case v := <-verdicts:
			if e.noteRefusal(v.refusal); v.refusal == nil {
				e.options.Store.Delivered(v.record)
				e.sent[v.record.Device], resumed = v.record.ID, true
				e.refusals.Lock()
				delete(e.refused, v.record.Device)
				e.refusals.Unlock()
			}
		}
	}
	return resumed
}
