package bridge

import (
	"context"
	"sync/atomic"
	"time"

	"iogateway/internal/lib/wake"
	"iogateway/internal/mqtt"
)

const (
	eventBatch = 256
	// After a refusal, the oldest event alone is offered again this often.
	refusedPause = 10 * time.Second
)

// deliverEvents empties the outbox. An event leaves it only on the broker's PUBACK.
func (s *session) deliverEvents(ctx context.Context) {
	for careful := false; ctx.Err() == nil && s.conn.Err() == nil; careful = true {
		s.deliverUntilRefused(ctx, careful)
		select {
		case <-ctx.Done():
		case <-time.After(refusedPause):
		}
	}
}

// deliverUntilRefused pipelines events. When careful, it first waits for the answer to one.
func (s *session) deliverUntilRefused(ctx context.Context, careful bool) {
	ctx, refuse := context.WithCancel(ctx)
	defer refuse()
	var refused atomic.Bool
	accepted := make(chan struct{}, 1)
	for last := uint64(0); ctx.Err() == nil && s.conn.Err() == nil; {
		records, err := s.options.Store.Events(ctx, last, eventBatch)
		if err != nil {
			return
		}
		if careful {
			records = records[:1]
		}
		for _, record := range records {
			if refused.Load() {
				return
			}
			last = record.ID
			s.conn.Publish(mqtt.Message{Topic: s.base.Device(record.Device).Event(), Payload: record.Payload, QoS: 1}, func(refusal error) {
				switch {
				case refusal != nil:
					s.noteRefusal(refusal)
					refused.Store(true)
					refuse()
				case !refused.Load():
					s.options.Store.Delivered(record)
					wake.Signal(accepted)
				}
			})
		}
		s.conn.Flush()
		if careful {
			select {
			case <-accepted:
				careful = false
			case <-ctx.Done():
			}
		}
	}
}
