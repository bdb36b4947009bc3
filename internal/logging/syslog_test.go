package logging

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/internal/testutil/record"
)

// world is a log, and TCP collectors that a test can stop or stall.
type world struct {
	*Log
	t      *testing.T
	stderr record.Text

	mu            sync.Mutex
	down, stalled bool
	ends          []net.Conn
	heard         []string // as "address <priority> text"
}

func inWorld(t *testing.T, yaml string, test func(*world)) {
	synctest.Test(t, func(t *testing.T) {
		w := &world{t: t}
		w.Log = start(mustRead(t, yaml), &w.stderr, w.dial)
		defer w.Close()
		synctest.Wait()
		test(w)
	})
}

var headerPart = regexp.MustCompile(`>.*? devel: `)

func (w *world) dial(_ context.Context, _, address string) (net.Conn, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.down {
		return nil, errors.New("refused")
	}
	near, far := net.Pipe()
	w.ends = append(w.ends, far)
	if !w.stalled {
		go func() {
			for lines := bufio.NewScanner(far); lines.Scan(); {
				w.mu.Lock()
				w.heard = append(w.heard, strings.TrimSuffix(address, ":514")+" "+headerPart.ReplaceAllString(lines.Text(), "> "))
				w.mu.Unlock()
			}
		}()
	}
	return near, nil
}

// restart drops the connections. It returns once the log has tried again.
func (w *world) restart(down, stalled bool) {
	w.mu.Lock()
	w.down, w.stalled = down, stalled
	for _, end := range w.ends {
		end.Close()
	}
	w.mu.Unlock()
	time.Sleep(10 * time.Second)
}

func (w *world) take() (heard []string) {
	synctest.Wait()
	w.mu.Lock()
	defer w.mu.Unlock()
	heard, w.heard = w.heard, nil
	return heard
}

func (w *world) expect(want ...string) {
	w.t.Helper()
	if got := w.take(); !slices.Equal(got, want) {
		w.t.Errorf("syslog got %q, want %q", got, want)
	}
}

func (w *world) sayAll() {
	w.Debug().Msg("d")
	w.Info().Msg("i")
	w.Info().Bool("notice", true).Msg("n")
	w.Warn().Msg("w")
	w.Error().Msg("e")
}

func TestSyslogHasALevelOfItsOwnAndFollowsReloads(t *testing.T) {
	inWorld(t, "{level: error, syslog: {url: 'tcp://a', level: debug}}", func(w *world) {
		w.sayAll()
		w.expect("a <31> gateway;d;", "a <30> gateway;i;", "a <29> gateway;n;", "a <28> gateway;w;", "a <27> gateway;e;")
		if lines := w.stderr.Count("\n"); lines != 1 {
			t.Errorf("stderr has %d lines", lines)
		}

		w.Apply(mustRead(t, "{level: debug, syslog: {url: 'tcp://a', level: notice, facility: local0}}"))
		w.sayAll()
		w.expect("a <133> gateway;n;", "a <132> gateway;w;", "a <131> gateway;e;")
		if lines := w.stderr.Count("\n"); lines != 6 || len(w.ends) != 1 {
			t.Errorf("stderr has %d lines, after %d connections", lines, len(w.ends))
		}

		w.Apply(mustRead(t, "syslog: {url: 'tcp://b', level: 3}"))
		w.sayAll()
		w.expect("b <27> gateway;e;")
		w.Apply(mustRead(t, "syslog: off"))
		w.sayAll()
		time.Sleep(time.Hour)
		w.expect()
	})
}

func TestAMarkerComesEveryTenMinutes(t *testing.T) {
	inWorld(t, "syslog: tcp://a", func(w *world) {
		time.Sleep(10*time.Minute - time.Second)
		w.Apply(mustRead(t, "syslog: tcp://a"))
		w.expect()
		time.Sleep(10*time.Minute + time.Second)
		w.expect("a <30> gateway;MARKER;600", "a <30> gateway;MARKER;1200")
		if w.stderr.String() != "" {
			t.Errorf("stderr got %q", w.stderr.String())
		}
	})
}

func TestALastingErrorIsSentOncePerMarker(t *testing.T) {
	inWorld(t, "syslog: {url: 'tcp://a', level: warning}", func(w *world) {
		fail := func(value any) { w.Error().Str("source", "p").Any("value", value).Msg("failed") }
		for range 600 {
			fail(1)
			time.Sleep(time.Second - time.Millisecond)
		}
		time.Sleep(time.Second)
		w.expect("a <27> p;failed;1", "a <27> p;failed;held_back=599")

		fail(1)
		w.Info().Str("program", "p").Msg("well again")
		fail(1)
		w.expect("a <27> p;failed;1", "a <27> p;failed;1")

		for i := range 100 {
			fail(100 + i)
		}
		w.Error().Msg("another")
		if got := w.take(); len(got) != maxPerKind-2+1 || got[len(got)-1] != "a <27> gateway;another;" {
			t.Errorf("an error with ever new values gave %q", got)
		}
		w.Apply(Settings{})
		w.expect("a <27> p;failed;held_back=92")
	})
}

func TestTheFloodGuardIsBounded(t *testing.T) {
	var g floodGuard
	for i := range 3 * maxKinds {
		g.admit(message{warning, fmt.Sprint(i), "failed", ""})
	}
	if len(g.last) > maxKinds || len(g.quotas) > maxKinds+1 {
		t.Errorf("it keeps %d sources and %d kinds", len(g.last), len(g.quotas))
	}
	if counts := g.reset(); len(counts) != 1 || counts[0].value != fmt.Sprint("held_back=", 2*maxKinds-maxPerKind) {
		t.Errorf("it counted %+v", counts)
	}
}

func TestADeadCollectorStallsNothingAndGetsTheNewest(t *testing.T) {
	for _, stalled := range []bool{false, true} {
		inWorld(t, "{level: warn, syslog: 'tcp://a'}", func(w *world) {
			const written = 3000
			w.restart(!stalled, stalled)
			began := time.Now()
			for i := range written {
				w.Info().Str("source", "s").Int("value", i).Msg("m")
			}
			if time.Since(began) > 0 {
				t.Error("logging waited")
			}
			time.Sleep(time.Minute)
			w.restart(false, false)
			got := w.take()
			if len(got) < backlogLength || len(got) > backlogLength+1 || got[len(got)-1] != "a <30> s;m;2999" {
				t.Fatalf("%d messages came", len(got))
			}
			time.Sleep(markerPeriod)
			w.expect(fmt.Sprint("a <28> gateway;syslog was away or too slow, and messages were dropped;", written-len(got)), "a <30> gateway;MARKER;600")
			if complaints := w.stderr.Count("syslog cannot be reached"); complaints != 1 {
				t.Errorf("stderr has %d complaints", complaints)
			}
		})
	}
}

func TestClosingFlushesButDoesNotHang(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, stalled := range []bool{false, true} {
			w, began := &world{t: t, stalled: stalled}, time.Now()
			w.Log = start(mustRead(t, "syslog: tcp://a"), &w.stderr, w.dial)
			w.Info().Msg("stopping")
			w.Close()
			if got := w.take(); (len(got) == 1) == stalled || time.Since(began) > closeTime {
				t.Errorf("closing took %v and sent %q", time.Since(began), got)
			}
		}
	})
}
