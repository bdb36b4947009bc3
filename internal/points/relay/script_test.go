package relay_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/points/relay"
)

// play runs a script against a machine. Each line is some inputs, separated by ";",
// and after "=>" the effects that one Step then has. A line such as "+2s" lets time pass.
func play(t *testing.T, script string) {
	t.Helper()
	p := &player{t: t, machine: relay.New(), now: epoch, stored: map[string]relay.Record{}, views: map[string]relay.View{}}
	for line := range strings.Lines(script) {
		inputs, want, _ := strings.Cut(line, "=>")
		if inputs = strings.TrimSpace(inputs); inputs == "" {
			continue
		}
		p.effects = nil
		for input := range strings.SplitSeq(inputs, ";") {
			p.do(strings.Fields(input))
		}
		p.step("")
		if got := strings.Join(p.effects, ", "); got != strings.TrimSpace(want) {
			t.Fatalf("at %v, %s\n got %s\nwant %s", p.now.Sub(epoch), inputs, got, strings.TrimSpace(want))
		}
	}
}

var epoch = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

type player struct {
	t       *testing.T
	machine *relay.Machine
	now     time.Time
	stored  map[string]relay.Record
	views   map[string]relay.View
	writes  []*relay.Write
	flushes []relay.Flush
	saves   int
	effects []string
}

func (p *player) tell(format string, args ...any) {
	p.effects = append(p.effects, strings.TrimSpace(fmt.Sprintf(format, args...)))
}

// name reads "a" as a relay of the device d, and "e/a" as one of e.
func name(text string) hub.Ref {
	if device, point, ok := strings.Cut(text, "/"); ok {
		return hub.Ref{Device: device, Point: point}
	}
	return hub.Ref{Device: "d", Point: text}
}

// keys is the words of an input, of which some are key=value.
type keys []string

func (k keys) text(key string) string {
	for _, word := range k {
		if value, ok := strings.CutPrefix(word, key+"="); ok {
			return value
		}
	}
	return ""
}

func (k keys) duration(key string) time.Duration {
	d, _ := time.ParseDuration(k.text(key))
	return d
}

func level(word string) hub.Value { return map[string]hub.Value{"on": hub.On, "off": hub.Off}[word] }

func (p *player) do(words keys) {
	m := p.machine
	if pause, err := time.ParseDuration(words[0]); err == nil {
		end := p.now.Add(pause)
		for next := m.Next(); !next.IsZero() && !next.After(end); next = m.Next() {
			p.now = next
			p.step(fmt.Sprint(" @", next.Sub(epoch)))
		}
		p.now = end
		return
	}
	words = append(words, "", "")
	ref := name(words[1])
	switch words[0] {
	case "bind":
		p.bind(ref, words)
	case "group":
		interlock := relay.Interlock{Name: "g", Pause: words.duration("pause")}
		for member := range strings.SplitSeq(words[1], ",") {
			interlock.Members = append(interlock.Members, name(member))
		}
		m.SetInterlocks([]relay.Interlock{interlock})
	case "see":
		if by := m.Report(p.now, ref, level(words[2])); slices.Contains(words, "by?") {
			p.tell("by %s", by)
		}
	case "on", "off":
		m.Submit(p.now, relay.Command{
			Ref: ref, Value: level(words[0]), For: words.duration("for"), Standing: slices.Contains(words, "standing"),
			By: words.text("by"), Deadline: p.now.Add(5 * time.Second),
		})
	case "done":
		m.Report(p.now, ref, p.writes[p.oldest(ref)].Value)
		p.answer(ref, nil)
	case "ack":
		p.answer(ref, nil)
	case "lost":
		p.answer(ref, errors.New("no answer"))
	case "refused":
		p.answer(ref, hub.Refusef("locked"))
	case "flushed":
		m.Flushed(p.flushes[0], words[1])
		p.flushes = p.flushes[1:]
	case "offline":
		m.Offline(ref)
	case "unbind":
		m.Unbind(ref)
	case "prune":
		m.Prune()
	case "retire":
		m.Retire(ref)
	case "stop":
		m.Stop()
	case "restart":
		p.machine, p.writes, p.flushes = relay.New(), nil, nil
	case "power":
		m.PoweredUp(ref, level(words[2]))
	case "clock":
		p.tell("dated %t", m.ClockStepped(words.duration("step")))
	default:
		p.ask(words[0], ref)
	}
}

func (p *player) bind(ref hub.Ref, words keys) {
	output := relay.Output{Address: words.text("at"), Inverted: slices.Contains(words, "inverted")}
	if output.Address == "" {
		output.Address = ref.Point
	}
	p.machine.Bind(ref, output, relay.Options{
		Pulse: words.duration("pulse"), MaxOn: words.duration("max_on"), Timeout: 5 * time.Second, Owner: words.text("owner"),
		OnStart: level(words.text("on_start")), Restores: slices.Contains(words, "restores"), LocksWhen: level(words.text("locks")),
	}, func() relay.Record {
		record := p.stored[output.Address]
		record.Run.Dated = slices.Contains(words, "dated")
		return record
	})
}

func (p *player) ask(question string, ref hub.Ref) {
	at := func(moment time.Time) string {
		if moment.IsZero() {
			return "-"
		}
		return moment.Sub(epoch).String()
	}
	switch record, view := p.stored[ref.Point], p.views[ref.Point]; question {
	case "stored?":
		p.tell("since %s from %s for %v%s%s", at(record.Run.Since), at(record.Run.From), record.Run.For,
			map[bool]string{true: " ended"}[record.Run.Ended], map[bool]string{true: " cut"}[record.CutOff])
	case "saves?":
		p.tell("%d saves", p.saves)
	case "view?":
		p.tell("until %s restore %s%s", at(view.OffAt), view.Restore, map[bool]string{true: " cut"}[view.CutOff])
	case "busy?":
		p.tell("busy %t overdue %t unsettled %t", p.machine.Busy(p.now, ref), p.machine.Overdue(p.now, ref), p.machine.Unsettled(ref))
	case "deadline?":
		w := p.writes[p.oldest(ref)]
		p.tell("deadline %s number %d", at(w.Deadline), w.Number)
	case "giveup?":
		p.tell("give up %s", at(p.flushes[0].GiveUp))
	default:
		p.t.Fatalf("%q is no input", question)
	}
}

func (p *player) oldest(ref hub.Ref) int {
	i := slices.IndexFunc(p.writes, func(w *relay.Write) bool { return w.Ref == ref })
	if i < 0 {
		p.t.Fatalf("the driver has nothing for %s", ref)
	}
	return i
}

func (p *player) answer(ref hub.Ref, err error) {
	i := p.oldest(ref)
	p.machine.Answered(p.now, p.writes[i], hub.Result{Err: err})
	p.writes = slices.Delete(p.writes, i, i+1)
}

func (p *player) step(when string) {
	effects := p.machine.Step(p.now)
	for _, save := range effects.Saves {
		p.stored[save.Address] = save.Record
		p.saves++
	}
	for _, view := range effects.Views {
		p.views[view.Point] = view
	}
	for _, flush := range effects.Flushes {
		p.flushes = append(p.flushes, flush)
		p.tell("flush%s", when)
	}
	for _, n := range effects.Notices {
		p.tell("%s %s", n.Point, [...]string{"max_on!", "conflict!", "failed!", "unconfirmed!"}[n.Kind])
	}
	for _, w := range effects.Writes {
		p.writes = append(p.writes, w)
		p.tell("%s %s%s%s", w.Point, w.Value, map[bool]string{true: " " + w.For.String()}[w.For != 0], when)
	}
	for _, a := range effects.Answers {
		const enough = 32 // of a message, to tell it from the others
		result := strings.TrimSpace("ok " + a.Warning)
		if a.Err != nil {
			result = a.Err.Error()
		}
		p.tell("%s: %s%s", a.Point, strings.TrimSpace(result[:min(len(result), enough)]), when)
	}
}
