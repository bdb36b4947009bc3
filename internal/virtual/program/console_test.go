package program_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/ido"
	"iogateway/internal/hub"
	"iogateway/internal/virtual/program"
	"iogateway/internal/virtual/program/box"
)

func spell(variables []program.Variable) string {
	var words []string
	for _, v := range variables {
		words = append(words, v.Name+"="+box.Spell(v.Value))
	}
	return strings.Join(words, " ")
}

func TestATrialTouchesNothing(t *testing.T) {
	run(t, programConfig("prog(n := 0, n = n + 1)", "period: 1h, variables: {price: {topic: t}, plug: {publish: plug}}"), func(w *world) {
		w.broker.deliver("t", "7", false)
		w.board.set("b/in2", hub.On)
		synctest.Wait()
		trial, err := w.program().Test("prog(n = n + price, out.1 = plug = in.2, tm.Inside.Temp)")
		if got := spell(trial.Variables); err != nil || trial.State != "Run OK" || got != "n=8 price=7 out.1=1 plug=1 in.2=1 tm.Inside.Temp=20" {
			w.t.Errorf("got %q, %s, %v", trial.State, got, err)
		}
		if len(trial.Sequence) != 12 || trial.Steps != 12 || trial.Sequence[3].Value != 8 || box.Spell(trial.Result) != "20" {
			w.t.Errorf("got %+v", trial)
		}
		w.wantFrames("")
		w.wantSent("")
		if got := spell(w.program().Variables()); got != "n=1" {
			w.t.Errorf("the live variables are %s", got)
		}
		if trial, _ = w.program().Test("1 +\n nn"); trial.Fault.Line != 2 || len(trial.Warnings) != 1 {
			w.t.Errorf("got %+v", trial)
		}
	})
}

func TestRunStopAndReset(t *testing.T) {
	yaml := programConfig("prog(n := 0, n = n + 1)", "period: 1h") + "  q: {io: b, program: out.2 = 0}\n"
	run(t, yaml, func(w *world) {
		p, ctx := w.program(), w.t.Context()
		for source, want := range map[string]string{"1 +": "Expected function", "out.2 = 1": "so does the program q", "in.9": "no point"} {
			err := p.Run(ctx, source, 0)
			if _, placed := errors.AsType[ido.Errors](err); !placed || !strings.Contains(err.Error(), want) {
				w.t.Errorf("%s gives %v", source, err)
			}
		}
		const draft = "prog(usr.N = n = n + 10, out.1 = 1)"
		if err := errors.Join(p.Stop(ctx), p.Run(ctx, draft, time.Second)); err != nil {
			w.t.Fatal(err)
		}
		w.Reload(yaml)
		w.pass(time.Second)
		w.want("p/usr_n", "21", "b/out1", "ON")
		if s := p.Status(); s.Source != draft || s.Saved.Text == draft || !s.Saved.Inline || s.Period != time.Second || s.Cycles != 3 || len(p.Sequence()) != s.Steps {
			w.t.Errorf("got %+v", s)
		}
		if err := p.Reset(); err != nil {
			w.t.Fatal(err)
		}
		w.pass(time.Minute)
		w.want("p/program_result", "1", "p/usr_n", "None")

		w.Reload(boardYAML)
		if p.Reset() == nil || p.Run(ctx, "1", 0) == nil {
			w.t.Error("a removed program still takes commands")
		}
	})
}

func TestADraftYieldsItsOutputToTheConfig(t *testing.T) {
	run(t, programConfig("5", ""), func(w *world) {
		if err := w.program().Run(w.t.Context(), "out.1 = 1", 0); err != nil {
			w.t.Fatal(err)
		}
		w.Reload(programConfig("5", "") + "  q: {io: b, program: out.1 = 0}\n")
		w.pass(time.Minute)
		w.want("p/program_result", "5")
		w.wantFrames("out1=ON out1=OFF")
	})
}

func TestEditingVariables(t *testing.T) {
	run(t, programConfig("prog(usr.A := 1, n := 2, out.1 = out.1, usr.A + n + in.1)", "period: 1h"), func(w *world) {
		for _, edit := range [][3]string{
			{"USR.a", "10", "<nil>"}, {"n", "undefined", "<nil>"}, {"out.1", "5", "<nil>"},
			{"in.1", "1", "can only be read"}, {"x", "1", "no variable"}, {"n", "two", "not a value"}, {"usr.A", "NaN", "only a number"},
		} {
			if got := fmt.Sprint(w.program().Set(w.t.Context(), edit[0], edit[1])); !strings.Contains(got, edit[2]) {
				w.t.Errorf("%v gives %s", edit, got)
			}
		}
		w.want("p/usr_a", "10", "b/out1", "ON")
		if got := spell(w.program().Variables()); got != "usr.A=10 n=undefined out.1=1 in.1=0" {
			w.t.Errorf("got %s", got)
		}
	})
}
