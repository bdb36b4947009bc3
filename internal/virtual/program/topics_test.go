package program_test

import (
	"strings"
	"testing"
	"time"

	"iogateway/internal/hub"
)

func TestPayloads(t *testing.T) {
	const keys = "on_change: true, variables: {a: {topic: a}, b: {topic: b, json: 'now[1].Value'}}"
	run(t, programConfig("prog(usr.A = a, usr.B = b)", keys), func(w *world) {
		try := func(topic, good, payload, want string) {
			w.broker.deliver(topic, good, false)
			w.broker.deliver(topic, payload, false)
			w.pass(time.Second)
			if got := w.Value("p/usr_" + topic); got != want {
				w.t.Errorf("%.60q gives %s, want %s", payload, got, want)
			}
		}
		for payload, want := range map[string]string{
			"21.5": "21.5", " -3e2\r\n": "-300", "\uFEFF4": "4", `"7"`: "7", "On": "1", "OFF": "0", "tRue": "1", "false": "0",
			"unknown": "None", "Unavailable": "None", "None": "None", "null": "None", "": "None", "21,5": "21.5", "21 °C": "21",
			"NaN": "None", "inf": "None", "1e999": "None", `{"a":1}`: "None", `"`: "None", "1" + strings.Repeat(" ", 256<<10): "None",
		} {
			try("a", "99", payload, want)
		}
		in := func(value string) string { return `{"now":[0,{"Value": ` + value + ` }]}` }
		for payload, want := range map[string]string{
			in("2.5"): "2.5", in(`"2.5"`): "2.5", in("true"): "1", in(`"off"`): "0", in("null"): "None", in(`"unknown"`): "None", in("[1]"): "None",
			`{"now":[0]}`: "99", `{"now":{"1":{"Value":3}}}`: "3", "5": "None", "unavailable": "None", `{"now":`: "None",
		} {
			try("b", in("99"), payload, want)
		}
	})
}

func TestAValueExpiresAndARetainedRepeatIsNoYounger(t *testing.T) {
	run(t, programConfig("prog(price := 100, price)", "variables: {price: {topic: t, max_age: 1m}}"), func(w *world) {
		w.want("p/program_result", "100")
		w.broker.deliver("t", "5", true)
		w.pass(time.Minute)
		w.want("p/program_result", "5")
		w.broker.deliver("t", "5", true)
		w.pass(time.Second)
		w.want("p/program_result", "100")
		w.broker.deliver("t", "5", false)
		w.pass(time.Second)
		w.want("p/program_result", "5")
	})
}

func TestAnExpiryIsAChange(t *testing.T) {
	run(t, programConfig("x", "on_change: true, period: 1h, variables: {x: {topic: t, max_age: 1m}}"), func(w *world) {
		w.broker.deliver("t", "0", false)
		w.want("p/program_state", "Run OK")
		w.pass(time.Minute)
		w.want("p/program_state", undefined)
	})
}

func TestChangesArePublished(t *testing.T) {
	const keys = "variables: {usr1: {publish: n}, plug: {publish: s, format: on_off}, flag: {publish: f, format: true_false}}"
	run(t, programConfig("prog(usr.X := 0, usr1 = usr.X / 2, plug = usr.X, flag = usr.X > 1)", keys), func(w *world) {
		w.pass(time.Minute)
		w.wantSent("n=0 s=OFF f=false")
		for _, x := range []string{"1", "3"} {
			w.Do("p/usr_x", x)
			w.pass(time.Minute)
		}
		w.wantSent("n=0 s=OFF f=false n=0.5 s=ON n=1.5 f=true")
	})
}

func TestOnlyThePresentValueFollowsABrokerOutage(t *testing.T) {
	run(t, programConfig("prog(usr.X := 1, x = usr.X)", "variables: {x: {publish: x}}"), func(w *world) {
		w.broker.setDown(true)
		for _, x := range []string{"2", "3"} {
			w.Do("p/usr_x", x)
			w.pass(time.Minute)
		}
		w.want("p/program_error", "x was not set: no broker")
		w.broker.setDown(false)
		w.pass(time.Minute)
		w.wantSent("x=1 x=3")
		w.want("p/program_error", "None")
	})
}

func TestAVariableWithBothTopicsIsLikeARelay(t *testing.T) {
	run(t, programConfig("plug = 1", "variables: {plug: {topic: state, publish: set, format: on_off}}"), func(w *world) {
		w.broker.deliver("state", "ON", false)
		w.pass(time.Minute)
		w.wantSent("set=ON")
		w.broker.deliver("state", "OFF", false)
		w.pass(time.Second)
		w.broker.deliver("state", "ON", false)
		w.pass(time.Minute)
		w.wantSent("set=ON set=ON")
	})
}

const plug = "variables: {plug: {topic: state, publish: set, format: on_off}}"

func TestAPlugThatMissesAMessageIsToldAgain(t *testing.T) {
	run(t, programConfig("prog(plug := 0, usr.Reads = plug, plug = in.1)", onEdges+", "+plug), func(w *world) {
		w.board.set("b/in1", hub.On)
		w.pass(time.Second)
		w.broker.deliver("state", "ON", false)
		w.pass(time.Minute)
		w.board.set("b/in1", hub.Off)
		w.pass(4 * time.Second)
		w.wantSent("set=OFF set=ON set=OFF")
		w.want("p/program_error", "None")
		w.pass(2 * time.Second)
		w.wantSent("set=OFF set=ON set=OFF set=OFF")
		w.want("p/usr_reads", "1", "p/program_error", "plug was not set: state does not show OFF; it is sent again until it does")
		for range 60 {
			w.broker.deliver("state", "ON", false)
			w.pass(time.Second)
		}
		w.broker.deliver("state", "OFF", false)
		w.want("p/usr_reads", "0", "p/program_error", "None")
		w.pass(2 * time.Hour)
		w.wantSent("set=OFF set=ON set=OFF set=OFF set=OFF set=OFF")
	})
}

func TestAToggledPlugGetsItsRepeat(t *testing.T) {
	run(t, programConfig("plug = iif(rise(in.1), !plug, plug)", "on_change: true, "+plug), func(w *world) {
		w.broker.deliver("state", "ON", true)
		w.press("b/in1")
		w.pass(7 * time.Second)
		w.broker.deliver("state", "OFF", false)
		w.pass(time.Minute)
		w.wantSent("set=OFF set=OFF")
	})
}

func TestAFailsafeIsRepeatedUntilThePlugShowsIt(t *testing.T) {
	for name, end := range map[string]func(*world){
		"failing": func(w *world) { w.plug("b", false) },
		"stopped": func(w *world) { w.Do("p/running", "OFF") },
		"removed": func(w *world) { w.Reload(boardYAML) },
	} {
		t.Run(name, func(t *testing.T) {
			run(t, programConfig("plug = !in.1", plug+", failsafe: {after: 1s, set: {plug: 0}}"), func(w *world) {
				w.broker.deliver("state", "OFF", true)
				w.broker.deliver("state", "ON", false)
				end(w)
				w.pass(3 * time.Second)
				w.broker.deliver("state", "OFF", true) // an old message, after a reconnect
				w.pass(time.Minute)
				w.wantSent("set=ON set=OFF set=OFF set=OFF set=OFF")
				if got := w.Value("p/program_error"); name != "removed" && !strings.HasPrefix(got, "plug was not set") {
					w.t.Errorf("the error is %q", got)
				}
				w.broker.deliver("state", "OFF", false)
				w.pass(time.Second)
				w.broker.deliver("state", "ON", false) // by hand
				w.pass(time.Hour)
				w.wantSent("set=ON set=OFF set=OFF set=OFF set=OFF")
				w.want("p/program_error", "None")
			})
		})
	}
}

func TestAFailsafeDoesNotTrustAStateFromBeforeTheLastMessage(t *testing.T) {
	run(t, programConfig("plug = 1", plug+", failsafe: {set: {plug: 0}}"), func(w *world) {
		w.broker.deliver("state", "OFF", true)
		w.Do("p/running", "OFF")
		w.pass(time.Second)
		w.broker.deliver("state", "ON", false)
		w.pass(6 * time.Second)
		w.wantSent("set=ON set=OFF set=OFF")
	})
}

func TestAFailsafeWaitsForTheBrokersAnswer(t *testing.T) {
	run(t, programConfig("x = 1", "variables: {x: {publish: x}}, failsafe: {set: {x: 0, out.1: 0}}"), func(w *world) {
		w.broker.mu.Lock()
		w.broker.stalled = true
		w.broker.mu.Unlock()
		w.Do("p/running", "OFF")
		w.pass(4 * time.Second)
		w.wantSent("x=1 x=0")
	})
}

func TestAStopGivesUpWhatAPlugHasNotConfirmed(t *testing.T) {
	run(t, programConfig("plug = plug || in.1", "on_change: true, "+plug), func(w *world) {
		w.broker.deliver("state", "OFF", true)
		w.press("b/in1")
		w.Do("p/running", "OFF")
		w.pass(time.Hour)
		w.Do("p/running", "ON")
		w.pass(time.Minute)
		w.wantSent("set=ON")
	})
}

func TestTheValuesOfOneMessageArriveTogether(t *testing.T) {
	const keys = "variables: {flow: {topic: t, json: flow}, back: {topic: t, json: back}}"
	run(t, programConfig("out.1 = tof(abs(flow - back) > 8, 5m)", keys), func(w *world) {
		w.broker.deliver("t", `{"flow":40,"back":35}`, false)
		w.broker.deliver("t", `{"flow":60,"back":55}`, false)
		w.wantFrames("")
		w.broker.deliver("t", `{"flow":70,"back":50}`, false)
		w.broker.deliver("t", `{"flow":60,"back":55}`, false)
		w.wantFrames("out1=ON")
	})
}
