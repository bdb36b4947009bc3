//go:build acceptance && linux

package faults

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"iogateway/internal/driver/sim"
	"iogateway/internal/mqtt"
	v5 "iogateway/internal/mqtt/v5"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

const commandTimeout = 5 * time.Second

// site is one gateway with a broker and a board of every type. Only the test's goroutine acts on it.
type site struct {
	t       *testing.T
	dice    *rand.Rand
	broker  *testbed.Mosquitto
	tap     *tap
	gateway *testbed.Gateway
	console string
	boards  []*board
	user    mqtt.Conn

	gatewayDown, brokerDown, diskFull bool
	edition                           int // of the config
	commands                          int

	moves record.List[move]
	ledger
}

type board struct {
	model
	*cable
	sim.Server
	poll time.Duration
}

type move struct {
	time  time.Time
	board *board
	relay string
	on    bool
}

func newSite(t *testing.T, seed, number uint64) *site {
	s := &site{t: t, dice: rand.New(rand.NewPCG(seed, number)), console: testbed.Loopback(testbed.Port(t))}
	s.broker = testbed.StartMosquitto(t, "connection_messages false")
	s.tap = startTap(t, testbed.Loopback(s.broker.Port))
	for _, m := range models {
		b := &board{model: m, poll: 400 * time.Millisecond}
		b.Server = testbed.StartWrappedSim(t, m.family, func(board sim.Board) sim.Board {
			slow := sim.Impair(board, seed, sim.Impairment{})
			b.cable = &cable{Board: slow, slow: slow, noise: rand.New(rand.NewPCG(seed, s.dice.Uint64()))}
			return b.cable
		}, m.flags...)
		b.Watch(func(point string, on bool) { s.moves.Add(move{time.Now(), b, strings.TrimPrefix(point, m.prefix), on}) })
		if m.still != "" {
			s.flip(b, m.still)
		}
		s.boards = append(s.boards, b)
	}
	s.gateway = testbed.NewGateway(t, s.config())
	s.gateway.Env = nil
	s.startGateway()
	s.connectUser()
	return s
}

// The timed relays take turns among the three kinds of timer. Each command for one also says "for".
var timers = []string{"", "pulse: 300ms", "max_on: 400ms"}

// timer is the option of a board's timed relay. Each reload gives it another.
func (s *site) timer(board int) string { return timers[(board+s.edition)%len(timers)] }

func (s *site) config() string {
	text := fmt.Sprintf(`name: house
mqtt: {url: '%s'}
http: {listen: '%s'}
interlocks: {all: {pause: 20ms}}
covers: {blind: {up: %s, down: %s, up_time: %dms, pause: 20ms}}
ido: {notes: {program: 'prog(usr.mark := 0)'}}
devices:
`, s.tap.address, s.console, coverRelays[0], coverRelays[1], 400+100*(s.edition%3))
	for i, b := range s.boards {
		text += fmt.Sprintf("  %s: %s\n", b.id, fmt.Sprintf(b.config, b.Link(), b.poll, fmt.Sprint("name: Edition ", s.edition), s.timer(i), "interlock: all"))
	}
	return text
}

func (s *site) startGateway() {
	s.gateway.Start()
	s.gatewayDown = false
	if s.diskFull {
		s.limitDisk()
	}
	// Only a gateway that has started can be told to reload or to stop.
	s.await("the console", func() string {
		_, err := s.request(http.MethodGet, "/api/v1/system", "")
		return complaint(err)
	})
}

func (s *site) connectUser() {
	server := mqtt.Server{URL: &url.URL{Scheme: "mqtt", Host: testbed.Loopback(s.broker.Port)}}
	user, err := v5.Dial(s.t.Context(), mqtt.Options{Server: server, ClientID: "user", OnMessage: func(mqtt.Message) {}})
	must(s.t, err)
	s.user = user
	s.t.Cleanup(user.Close)
}

// publish waits for the broker, unless that is down or frozen.
func (s *site) publish(m mqtt.Message) {
	if s.user.Err() != nil && !s.brokerDown {
		s.connectUser()
	}
	taken := make(chan struct{})
	m.QoS = 1
	s.user.Publish(m, func(error) { close(taken) })
	if s.user.Flush(); !s.brokerDown {
		select {
		case <-taken:
		case <-s.user.Done():
			s.publish(m)
		}
	}
}

func (s *site) request(method, path, body string) (string, error) {
	request, err := http.NewRequestWithContext(s.t.Context(), method, "http://"+s.console+path, strings.NewReader(body))
	must(s.t, err)
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s", response.Status, answer)
	}
	return string(answer), err
}

// await waits until check has no complaint.
func (s *site) await(what string, check func() (complaint string)) {
	s.t.Helper()
	var last string
	again := time.NewTicker(100 * time.Millisecond)
	defer again.Stop()
	for giveUp := time.Now().Add(record.Patience); time.Now().Before(giveUp); <-again.C {
		if last = check(); last == "" {
			return
		}
	}
	s.t.Fatalf("waiting for %s: %s", what, last)
}

func complaint(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func pick[T any](s *site, among []T) T { return among[s.dice.IntN(len(among))] }
