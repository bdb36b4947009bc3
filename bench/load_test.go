//go:build linux

package bench

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"iogateway/internal/mqtt"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

// BenchmarkUnderLoad takes the 99th percentiles while another input of the same board makes 1,000 events a second.
func BenchmarkUnderLoad(b *testing.B) {
	const loadRounds = 3
	for range loadRounds {
		for _, c := range []contender{{"gateway", gateway}, {"floor", floor}} {
			b.Run(c.name, func(b *testing.B) {
				s := startUnderLoad(b, c)
				s.rest, s.samples, s.percentile = 3*time.Millisecond, 1000, 99
				b.ReportMetric(s.inputLatency(), "input-p99-ms")
				b.ReportMetric(s.commandLatency(), "command-p99-ms")
			})
		}
	}
	b.Run("pulse", func(b *testing.B) {
		b.ReportMetric(startUnderLoad(b, contender{"gateway", gateway}).pulseError(), "error-p99-ms")
	})
}

func startUnderLoad(b *testing.B, c contender) *stand {
	b.ReportMetric(0, "ns/op")
	s := newStand(b)
	firstState := s.nth(1, "bench/hall/in1", nil)
	testbed.Start(b, c.prepare(b, s.broker.Port, address(s.server)))
	s.await(firstState)
	var loading sync.WaitGroup
	b.Cleanup(loading.Wait)
	loading.Go(func() {
		for began, made := time.Now(), 0; b.Context().Err() == nil; time.Sleep(time.Millisecond) {
			for ; made < int(time.Since(began)/time.Millisecond); made++ {
				_ = s.board.Set("in3", []string{"ON", "OFF"}[made%2]) // the input exists
			}
		}
	})
	time.Sleep(2 * time.Second)
	return s
}

// pulseError is how far from 500 ms the board sees a pulse to be, over 100 of them on two relays.
func (s *stand) pulseError() float64 {
	const pulses, length = 100, 500 * time.Millisecond
	moves := record.MovesOf(s.board)
	conn := s.subscribe("nothing", func(mqtt.Message) {})
	for i := range pulses {
		conn.Publish(mqtt.Message{Topic: fmt.Sprintf("bench/hall/out%d/set", 2+i%2), Payload: []byte(`{"state":"ON","for":"500ms"}`)}, nil)
		conn.Flush()
		time.Sleep(length * 3 / 5)
	}
	if !moves.Await(func() bool { return len(moves.All()) == 2*pulses }) {
		s.b.Fatalf("%d moves", len(moves.All()))
	}
	var off []float64
	began := map[string]time.Time{}
	for _, m := range moves.All() {
		if m.On {
			began[m.Point] = m.Time
		} else {
			off = append(off, milliseconds((m.Time.Sub(began[m.Point]) - length).Abs()))
		}
	}
	return percentile(off, 99)
}
