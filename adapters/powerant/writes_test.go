package powerant

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"iogateway/adapters/powerant/internal/simulator"
	"iogateway/internal/hub"
	"iogateway/internal/testutil/rig"
)

// together submits commands such as "a ON" at once, and spells their answers.
func (s *site) together(commands ...string) string {
	answers := make([]chan error, len(commands))
	var all []hub.Command
	for i, text := range commands {
		point, payload, _ := strings.Cut(text, " ")
		answers[i] = make(chan error, 1)
		all = append(all, hub.Command{Ref: rig.Ref("rack/" + point), Value: hub.String(payload), Done: func(r hub.Result) { answers[i] <- r.Err }})
	}
	s.Hub.Submit(all...)
	var errs []error
	for _, answer := range answers {
		errs = append(errs, <-answer)
	}
	return fmt.Sprint(errs)
}

func TestChangesThatAreDueTogetherShareALine(t *testing.T) {
	onRack(t, "", swse, func(s *site) {
		equal(s, "answers", s.together("c ON", "a ON", "b OFF", "a OFF"), "[<nil> <nil> <nil> <nil>]")
		equal(s, "commands", s.commands(), "=bAC =a")
		equal(s, "a", s.History("rack/a"), "OFF ON OFF")
	})
}

func TestAfterAnErrorTheBoardIsReadBack(t *testing.T) {
	onRack(t, "", swse, func(s *site) {
		s.act("refuse b")
		equal(s, "answers", s.together("a ON", "b ON", "c ON"), "[<nil> the board refused to switch b <nil>]")
		equal(s, "after the error", s.after("--=B\r"), "?=")
		equal(s, "commands", s.commands(), "=ABC =C")
		equal(s, "state", s.Value("rack/a")+s.Value("rack/b")+s.Value("rack/c"), "ONOFFON")
	})
}

func TestALostAcknowledgementIsSettledByReading(t *testing.T) {
	onRack(t, "", swse, func(s *site) {
		s.once("+=\r", "")
		s.Do("rack/a", "TOGGLE")
		equal(s, "commands", s.commands(), "=A")
		equal(s, "a", s.Value("rack/a"), "ON")
	})
}

func TestACommandIsSentAgainOnlyInItsTime(t *testing.T) {
	onRack(t, "command_timeout: 2s", swse, func(s *site) {
		s.act("power off")
		answer := s.Submit("rack/a", "ON")
		s.act("300ms", "power on")
		equal(s, "the answer", (<-answer).Err, nil)

		s.act("power off")
		answer = s.Submit("rack/c", "ON")
		s.act("2100ms", "power on", "10s")
		holds(s, "the answer", fmt.Sprint((<-answer).Err), "command_timeout")
		equal(s, "c", s.History("rack/c"), "OFF")
	})
}

func TestALateReplyConfirmsNothing(t *testing.T) {
	for _, delay := range []string{"150ms", "300ms", "700ms", "2s"} {
		onRack(t, "", swse, func(s *site) {
			s.act("late " + delay)
			for _, state := range []string{"ON", "OFF", "ON", "OFF"} {
				s.Do("rack/a", state)
				equal(s, "the relay at the answer", s.bus.Get("a"), state)
			}
			s.act("5s")
			equal(s, "a", s.History("rack/a"), "OFF ON OFF ON OFF")
			equal(s, "moves", s.moves.String(), "+a -a +a -a")
		})
	}
}

func TestOnABadWireAllThatIsShownIsTrue(t *testing.T) {
	for seed := range uint64(4) {
		onRack(t, "", counting, func(s *site) {
			random := rand.New(rand.NewPCG(seed, 0))
			s.act("loss 0.1", "garble 0.05")
			want := map[string]string{}
			for range 150 {
				c := contacts(1) << random.IntN(14)
				point, state := c.point(), hub.Bool(s.bus.Get(c.point()) == "OFF").String()
				want[point] += " " + state
				if c&aToH != 0 {
					s.Do("rack/"+point, state)
					equal(s, "the relay at the answer", s.bus.Get(point), state)
				} else {
					s.act(point + " " + state)
				}
				s.Await("rack/"+point, state)
			}
			for c := range allContacts.each {
				equal(s, c.point(), s.History("rack/"+c.point()), "OFF"+want[c.point()])
			}
		})
	}
}

func TestAStrandedCommandDiesWithItsConnection(t *testing.T) {
	yaml := "devices: {rack: {type: powerant, link: 'tcp://server:2000', command_timeout: 1s}}"
	onBus(t, yaml, []simulator.Spec{swse}, func(s *site) {
		s.AwaitOnline("rack")
		s.cable.Silence()
		began := time.Now()
		s.Refused("rack/a", "ON", "so that it cannot arrive late")
		within(s, "the answer after", time.Since(began), 0, time.Second)
		s.cable.Plug()
		s.Await("rack/a", "OFF")
		equal(s, "moves", s.moves.String(), "")
	})
}
