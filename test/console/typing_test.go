//go:build acceptance && unix

package console

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

const limit = `[data-point="timer/usr_limit"] input`

// call gives what a function of one of the pages' modules returns.
func (b *browser) call(module, expression string) string {
	b.t.Helper()
	b.eval(fmt.Sprintf(`(window.result = undefined, import("./assets/%s").then(m => window.result = String(m.%s)))`, module, expression))
	b.until("window.result !== undefined")
	return b.eval("window.result")
}

func TestNumbersAsPeopleTypeThem(t *testing.T) {
	s := start(t, "")
	b := browse(t, s.url)
	b.write(limit, "18,5\r")
	s.await("GET /api/v1/programs/timer", `"value":37`)
	b.write(limit, "1,000\r")
	b.until(fmt.Sprintf(`document.querySelector(%q).validationMessage.includes("1000 or 1.000")`, limit))
	b.do(chromedp.KeyEvent(kb.Escape))
	b.see(limit, "18.5")
	for typed, want := range map[string]string{
		" −2,5 ": "-2.5", "0,125": "0.125", ",5": ".5", "１８，５": "18.5",
		"1.000,5": "undefined", "1,2,3": "undefined", "18 5": "undefined", "": "undefined", "0x10": "undefined",
	} {
		if got := b.call("numbers.js", fmt.Sprintf("readNumber(%q).number", typed)); got != want {
			t.Errorf("%q reads as %s, want %s", typed, got, want)
		}
	}
}

func TestAReloadDisturbsNoTyping(t *testing.T) {
	s := start(t, "")
	b := browse(t, s.url)
	b.do(chromedp.EmulateViewport(375, 400))
	b.write(limit, "2")
	place := fmt.Sprintf("document.querySelector(%q).getBoundingClientRect().top", limit)
	before := b.eval(place)
	s.Save(strings.Replace(s.file("config.yaml"), "ido:\n  timer: {", "ido:\n  first: {program: 'usr.A := 1'}\n  timer: {name: Renamed, ", 1))
	b.see("h3", "Renamed")
	b.until("Math.abs(" + place + " - " + before + ") < 1")
	s.expect("GET /api/v1/programs/timer", "", 200, `"name":"usr.Limit","kind":"control","value":5`)
	b.do(chromedp.KeyEvent("2\r"))
	s.await("GET /api/v1/programs/timer", `"value":44`)
}

func TestASnippetLandsAmongTheArguments(t *testing.T) {
	s := start(t, "")
	b := browse(t, s.url+"/#/programs/timer")
	b.click(".inspector button", "Snippets")
	b.click(".snippet button", "Insert")
	b.click(".toolbar button", "Test")
	b.see(".note.info", "A test")
	for _, text := range []string{
		timerSource, "prog(a = 1)", "prog(\n  a = 1 // (one\n) // end)\n", "a = 1 // one", "", "// nothing", "b = prog(a = 1) + 2",
		"// a\nPROG (\n  a = iif(1,\n    2,\n    3),\n  b = 2\n)",
	} {
		for _, caret := range []int{0, len(text) / 2, len(text)} {
			edited := b.call("program/snippets.js", fmt.Sprintf(`placeSnippet(%q, %d, "x = 7,\n").reduce((typed, [from, to]) => %[1]q.slice(0, from) + typed + %[1]q.slice(to))`, text, caret))
			s.expect("POST /api/v1/programs/timer/test", fmt.Sprintf(`{"source":%q}`, edited), 200, `"name":"x","kind":"working","value":7`)
		}
	}
}

func TestWhatTheOverviewSaysAndAsks(t *testing.T) {
	s := start(t, "", "IOGATEWAY_DEVICES__HALL__AREA=Floor 1", "IOGATEWAY_IDO__TIMER__AREA=Floor 3")
	b := browse(t, s.url)
	const badge = `[data-device="timer"] .badge`
	b.see(badge, "Running")
	s.expect("POST /api/v1/programs/timer/run", `{"source":"prog(usr.Limit := 5, 1 + missing)"}`, 200, "")
	b.see(badge+".bad", "Failing")
	s.expect("POST /api/v1/programs/timer/stop", "", 200, "")
	b.see(badge+".warn", "Stopped")

	b.click(`[data-device="hall"] summary`, "more")
	b.click(`[data-point="hall/erase_log"] button`, "")
	b.see("dialog", "cannot be undone")
	b.click("dialog button", "Cancel")

	const shown = `[...new Set([...document.querySelectorAll("[data-device]")].map(e => e.dataset.device))].join() === `
	b.write("[type=search]", "floor 3")
	b.until(shown + `"timer"`)
	b.click("button", "Table")
	b.see("tbody", "Floor 3")
	b.write("[type=search]", "hall/out 3")
	b.until(shown + `"hall"`)
	b.write("[type=search]", "floor 30")
	b.see(".empty", "Nothing matches")
}

func TestOpenPagesLeaveConnectionsForAClick(t *testing.T) {
	s := start(t, "")
	b := browse(t, s.url)
	b.call("stream.js", `follow && (window.streams = new Set()) && [1, 2, 3, 4, 5, 6, 7, 8].map(n => m.follow("stream", new AbortController().signal, () => window.streams.add(n), () => {}))`)
	b.until("window.streams.size === 8")
	b.click(lamp, "")
	b.see(lamp+`[aria-checked="true"]`, "")
}

func TestAClickExpiresWhileTheGatewayIsFrozen(t *testing.T) {
	s := start(t, "")
	b := browse(t, s.url)
	b.see(lamp, "")
	b.eval("Date.now = () => 0") // the browser's time of day plays no part
	s.Signal(syscall.SIGSTOP)
	b.click(lamp, "")
	b.see(".card [role=alert]", "has expired")
	s.Signal(syscall.SIGCONT)
	b.until(`!document.querySelector("#banners p")`)
	s.await("GET /api/v1/devices/hall", `"online":true`)
	b.click(`[data-point="hall/out2"]`, "")
	if !s.board.Moves.Reach("+out2") {
		t.Errorf("the relays did %q", s.board.Moves)
	}
}
