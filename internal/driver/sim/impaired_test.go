package sim_test

import (
	"io"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spf13/pflag"

	"iogateway/internal/driver/link"
	"iogateway/internal/driver/sim"
)

// echo answers each byte with itself.
type echo struct {
	sim.Board
	heard atomic.Int32
}

func (e *echo) Serve(wire io.ReadWriteCloser) {
	for b := make([]byte, 1); ; {
		if _, err := wire.Read(b); err != nil {
			return
		}
		e.heard.Add(1)
		sim.Send(wire, b)
	}
}

func connect(t *testing.T, board sim.Board) *link.Conn {
	cable := sim.NewCable(board)
	t.Cleanup(cable.Unplug)
	conn, err := cable.Open(t.Context(), link.Address{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn
}

func ask(t *testing.T, conn *link.Conn, b byte) (took time.Duration, answered bool) {
	start := time.Now()
	if err := conn.Write([]byte{b}); err != nil {
		t.Fatal(err)
	}
	select {
	case <-conn.Received():
		return time.Since(start), true
	case <-time.After(time.Second):
		return 0, false
	}
}

func TestLagAndLossChangeOnAnOpenConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		board := &echo{}
		impaired := sim.Impair(board, 1, sim.Impairment{Lag: 60 * time.Millisecond})
		conn := connect(t, impaired)
		if took, _ := ask(t, conn, 1); took != 60*time.Millisecond {
			t.Errorf("the answer took %v", took)
		}
		impaired.Change(sim.Impairment{LostRequests: 1})
		if _, answered := ask(t, conn, 2); answered || board.heard.Load() != 1 {
			t.Error("a lost request arrived")
		}
		impaired.Change(sim.Impairment{LostAnswers: 1})
		if _, answered := ask(t, conn, 3); answered || board.heard.Load() != 2 {
			t.Error("want the request carried out, with no answer")
		}
	})
}

func TestARequestOnItsWayOutlastsTheConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		board := &echo{}
		conn := connect(t, sim.Impair(board, 1, sim.Impairment{Lag: 4 * time.Second}))
		ask(t, conn, 1)
		conn.Close()
		time.Sleep(2 * time.Second)
		if board.heard.Load() != 1 {
			t.Error("the request did not arrive")
		}
	})
}

func TestASeedRepeatsItsLosses(t *testing.T) {
	losses := func(seed string) (lost []int) {
		synctest.Test(t, func(t *testing.T) {
			flags := pflag.NewFlagSet("", pflag.ContinueOnError)
			impair := sim.ImpairmentFlags(flags)
			if err := flags.Parse([]string{"--lose-requests=20%", "--lose-answers=0.2", "--jitter=50ms", "--seed", seed}); err != nil {
				t.Fatal(err)
			}
			board, _ := impair(&echo{})
			conn := connect(t, board)
			for i := range 100 {
				if _, answered := ask(t, conn, byte(i)); !answered {
					lost = append(lost, i)
				}
			}
		})
		return lost
	}
	first := losses("1")
	if len(first) < 20 || len(first) > 50 || !slices.Equal(first, losses("1")) || slices.Equal(first, losses("2")) {
		t.Errorf("seed 1 lost %v, then %v; seed 2 lost %v", first, losses("1"), losses("2"))
	}
}

// handedBoard hands its wire to the test, and listens until the line drops.
type handedBoard struct {
	sim.Board
	wires chan io.Writer
}

func (g handedBoard) Serve(wire io.ReadWriteCloser) {
	g.wires <- wire
	_, _ = io.Copy(io.Discard, wire)
}

func TestAPerfectWireLosesNothingAtAHangUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		board := handedBoard{wires: make(chan io.Writer)}
		cable := sim.NewCable(sim.Impair(board, 1, sim.Impairment{}))
		for range 20 {
			cable.Plug()
			conn, err := cable.Open(t.Context(), link.Address{})
			if err != nil {
				t.Fatal(err)
			}
			sim.Send(<-board.wires, []byte("last"))
			cable.Unplug()
			if got := <-conn.Received(); string(got) != "last" {
				t.Errorf("%q arrived", got)
			}
			conn.Close()
		}
	})
}
