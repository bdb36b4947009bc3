package program_test

import (
	"strings"
	"testing"
	"time"
)

func renamed(config string) string { return strings.Replace(config, "  p: {", "  q: {", 1) }

func TestARenamedProgramStaysStopped(t *testing.T) {
	config := programConfig("prog(out.1 = 1)", "failsafe: {set: {out.1: 0}}")
	run(t, config, func(w *world) {
		w.Do("p/running", "OFF")
		w.Reload(renamed(config))
		w.want("q/running", "OFF")
		w.Stop()
		w.Restart()
		w.pass(time.Minute)
		w.want("q/running", "OFF")
		w.wantFrames("out1=ON out1=OFF")

		w.Do("q/running", "ON")
		w.Reload(config)
		w.want("p/running", "ON")
		w.wantFrames("out1=ON out1=OFF out1=ON")
	})
}

func TestARenamedProgramRunsOnAndMovesNothing(t *testing.T) {
	const source = "prog(usr.On := 0, n := 0, n = n + 1, out.1 = usr.On * ton(n > 2, 5s) * (cycle > 3) * price)"
	config := programConfig(source, "variables: {price: {topic: t}}, failsafe: {after: 2s, set: {out.1: 0}}")
	run(t, config, func(w *world) {
		w.broker.deliver("t", "1", false)
		w.Do("p/usr_on", "1")
		w.pass(time.Minute)
		w.wantFrames("out1=ON")
		w.Reload(renamed(config))
		w.pass(time.Minute)
		w.wantFrames("out1=ON")
		w.Stop()
		w.Restart()
		w.want("q/usr_on", "1")
	})
}

func TestARenamedProgramKeepsTheSourceOnTrial(t *testing.T) {
	config := programConfig("prog(out.1 = 1)", "")
	run(t, config, func(w *world) {
		if err := w.program().Run(w.t.Context(), "prog(out.1 = 0)", 0); err != nil {
			w.t.Fatal(err)
		}
		w.wantFrames("out1=ON out1=OFF")
		w.Reload(renamed(config))
		w.pass(time.Minute)
		w.wantFrames("out1=ON out1=OFF")
	})
}

func TestAnotherProgramUnderAnotherIDIsNoRename(t *testing.T) {
	run(t, programConfig("prog(out.1 = 1)", "failsafe: {set: {out.1: 0}}"), func(w *world) {
		w.Reload(renamed(programConfig("prog(out.2 = 1)", "")))
		w.wantFrames("out1=ON out1=OFF out2=ON")
	})
}
