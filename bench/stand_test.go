//go:build linux

package bench

import (
	"fmt"
	"io"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"iogateway/internal/driver/sim"
	"iogateway/internal/mqtt"
	v5 "iogateway/internal/mqtt/v5"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

// stand is a broker and a simulated Ganitor, with the instruments around them.
type stand struct {
	b          *testing.B
	broker     *testbed.Mosquitto
	board      sim.Board
	server     sim.Server
	accepted   atomic.Pointer[time.Time] // the board's latest connection
	moved      chan time.Time
	rest       time.Duration // before each sample
	samples    int
	percentile int
}

type timedBoard struct {
	sim.Board
	stand *stand
}

func (t timedBoard) Serve(wire io.ReadWriteCloser) {
	t.stand.accepted.Store(new(time.Now()))
	t.Board.Serve(wire)
}

func newStand(b *testing.B) *stand {
	// With Nagle's algorithm, mosquitto would add 40 ms to some samples of every contender.
	s := &stand{b: b, broker: testbed.StartMosquitto(b, "set_tcp_nodelay true", "max_queued_messages 0"), moved: make(chan time.Time, 1)}
	// Longer than a delayed ACK, so that no sample waits for the one before it.
	s.rest, s.samples, s.percentile = 50*time.Millisecond, 100, 50
	board := testbed.StartSim(b, "ganitor")
	board.Unplug()
	var err error
	s.board = board.Board
	s.server, err = sim.ListenTCP(address(board), timedBoard{board.Board, s})
	must(b, err)
	b.Cleanup(s.server.Unplug)
	s.board.Watch(func(point string, _ bool) {
		if point == "out1" {
			s.moved <- time.Now()
		}
	})
	return s
}

func address(server sim.Server) string { return strings.TrimPrefix(server.Link(), "tcp://") }

// subscribe calls see for each message, on a connection of its own.
func (s *stand) subscribe(filter string, see func(mqtt.Message)) mqtt.Conn {
	server := mqtt.Server{URL: &url.URL{Scheme: "mqtt", Host: testbed.Loopback(s.broker.Port)}}
	conn, err := v5.Dial(s.b.Context(), mqtt.Options{Server: server, ClientID: fmt.Sprint("stand-", time.Now().UnixNano()), OnMessage: see})
	must(s.b, err)
	s.b.Cleanup(conn.Close)
	must(s.b, conn.Subscribe(mqtt.Subscription{Filter: filter, QoS: 1, SkipStored: true}))
	return conn
}

// nth tells when the count-th message that passes has come.
func (s *stand) nth(count int, filter string, passes func(mqtt.Message) bool) <-chan time.Time {
	came := make(chan time.Time, 1)
	s.subscribe(filter, func(m mqtt.Message) {
		if passes == nil || passes(m) {
			if count--; count == 0 {
				came <- time.Now()
			}
		}
	})
	return came
}

func (s *stand) await(moment <-chan time.Time) time.Time {
	s.b.Helper()
	select {
	case t := <-moment:
		return t
	case <-time.After(3 * record.Patience):
		s.b.Fatal("it never happened")
		return time.Time{}
	}
}

// latency times how long after each act the moment comes, with a rest in between.
func (s *stand) latency(act func(word string), moment <-chan time.Time) float64 {
	var took []float64
	for i := range s.samples {
		time.Sleep(s.rest)
		began := time.Now()
		act([]string{"ON", "OFF"}[i%2])
		took = append(took, milliseconds(s.await(moment).Sub(began)))
	}
	return percentile(took, s.percentile)
}

func (s *stand) inputLatency() float64 {
	came := make(chan time.Time, 1)
	conn := s.subscribe("bench/hall/in2", func(mqtt.Message) { came <- time.Now() })
	defer conn.Close()
	return s.latency(func(word string) { must(s.b, s.board.Set("in2", word)) }, came)
}

func (s *stand) commandLatency() float64 {
	conn := s.subscribe("nothing", func(mqtt.Message) {})
	defer conn.Close()
	return s.latency(func(word string) {
		conn.Publish(mqtt.Message{Topic: "bench/hall/out1/set", Payload: []byte(word)}, nil)
		conn.Flush()
	}, s.moved)
}

// backlog times 2,000 stored events, from the board's accepting a connection to the last one's arrival.
func (s *stand) backlog() float64 {
	const events = 2000
	s.server.Unplug()
	for i := range events {
		must(s.b, s.board.Set("in3", []string{"ON", "OFF"}[i%2]))
	}
	last := s.nth(events, "bench/hall/event", func(m mqtt.Message) bool { return strings.Contains(string(m.Payload), `"in3"`) })
	must(s.b, s.server.Plug())
	return milliseconds(s.await(last).Sub(*s.accepted.Load()))
}

// procFigure reads a number from a file under /proc/PID.
func procFigure(b *testing.B, p *testbed.Process, file, key string) float64 {
	match := regexp.MustCompile(`(?m)^` + key + `:\s*(\d+)`).FindStringSubmatch(read(b, fmt.Sprintf("/proc/%d/%s", p.PID(), file)))
	figure, err := strconv.ParseFloat(match[1], 64)
	must(b, err)
	return figure
}

func residentMiB(b *testing.B, p *testbed.Process) float64 {
	return procFigure(b, p, "status", "VmRSS") / 1024
}

// heapMiB leaves out the pages of the program's file, which the kernel can drop and read again.
func heapMiB(b *testing.B, p *testbed.Process) float64 {
	return procFigure(b, p, "status", "RssAnon") / 1024
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

func median(figures []float64) float64 { return percentile(figures, 50) }

func percentile(figures []float64, percent int) float64 {
	slices.Sort(figures)
	return figures[len(figures)*percent/100]
}
