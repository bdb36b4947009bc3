//go:build acceptance && unix

package console

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"iogateway/internal/testutil/testbed"
)

var screenshots = flag.String("screenshots", "", "save a picture of every page in this folder")

type screen struct {
	name, scheme  string
	width, height int64
}

var screens = []screen{{"desk", "light", 1360, 900}, {"phone", "dark", 375, 800}}

func (b *browser) use(s screen) {
	b.t.Helper()
	b.screen = s
	b.do(chromedp.EmulateViewport(s.width, s.height))
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: s.scheme}},
	})
	must(b.t, err)
}

// inspect checks that the page fits the screen and passes axe's rules for WCAG AA, contrast among them.
func (b *browser) inspect(name string) {
	b.t.Helper()
	name += "-" + cmp.Or(b.screen.name, screens[0].name)
	if b.eval(`[document.documentElement, ...document.querySelectorAll("dialog")].some(e => e.scrollWidth > e.clientWidth)`) != "false" {
		b.t.Errorf("%s is too wide", name)
	}
	if b.eval("typeof axe") == "undefined" {
		axe, err := os.ReadFile(filepath.Join(os.Getenv("TEST_CACHE"), "page-checkers/node_modules/axe-core/axe.min.js"))
		if err != nil {
			testbed.Missing(b.t, "axe-core")
		}
		b.do(chromedp.Evaluate[chromedp.Void](string(axe) + ";0"))
	}
	b.eval(`(window.violations = undefined, axe.run({runOnly: ["wcag2a", "wcag2aa"], preload: false, resultTypes: ["violations"]}).then(result =>
		window.violations = result.violations.flatMap(v => v.nodes.slice(0, 3).map(n => [v.id, n.target, n.failureSummary].join(" "))).join("\n")))`)
	b.until("window.violations !== undefined")
	if violations := b.eval("window.violations"); violations != "" {
		b.t.Errorf("on %s, axe finds\n%s", name, violations)
	}
	if *screenshots != "" {
		picture, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
		must(b.t, err)
		must(b.t, os.WriteFile(filepath.Join(*screenshots, name+".png"), picture, 0o600))
	}
}

func TestEveryPageOfTheDemoFitsADeskAndAPhone(t *testing.T) {
	t.Parallel()
	address := testbed.Loopback(testbed.Port(t))
	demo := exec.Command(testbed.Binary(t), "demo")
	demo.Env = append(os.Environ(), "IOGATEWAY_HTTP__LISTEN="+address, "IOGATEWAY_BROKER__LISTEN=127.0.0.1:0", "IOGATEWAY_LOG__LEVEL=info", "TMPDIR="+t.TempDir())
	testbed.Start(t, demo).Stdout.Await("Console", 1)
	b := browse(t, "http://"+address)
	for _, screen := range screens {
		b.use(screen)
		for _, page := range []struct{ name, path, selector, text string }{
			{"thermometers", "", "tbody tr:last-child", "°C"}, {"programs", "", ".figures", "Run OK"}, {"events", "", "tbody", "Doorbell"},
			{"wire", "", "tbody", "Heard"}, {"log", "", "tbody", "online"}, {"system", "", ".facts", "Uptime"}, {"config", "", ".faults", "No mistakes"},
			{"device", "/hall", ".point", "/set"}, {"overview", "", ".points", "Seconds"},
		} {
			b.open(page.name + page.path)
			b.see(fmt.Sprintf(".%s %s", page.name, page.selector), page.text)
			if page.name == "programs" && screen.name == "desk" {
				b.click(`[data-variable="usr.Seconds"] [type=checkbox]`, "")
				b.click(`[data-variable="out.1"] [type=checkbox]`, "")
			}
			b.eval("scrollTo(0, 0)")
			b.inspect(page.name)
		}
		b.click("button", "Table")
		b.inspect("table")
		b.click("button", "Cards")
	}
}
