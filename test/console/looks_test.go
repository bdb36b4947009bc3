//go:build acceptance && unix

package console

import (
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

func TestEveryPageOfTheDemoFitsADeskAndAPhone(t *testing.T) {
	t.Parallel()
	address := testbed.Loopback(testbed.Port(t))
	demo := exec.Command(testbed.Binary(t), "demo")
	demo.Env = append(os.Environ(), "IOGATEWAY_HTTP__LISTEN="+address, "IOGATEWAY_BROKER__LISTEN=127.0.0.1:0", "TMPDIR="+t.TempDir())
	testbed.Start(t, demo).Stdout.Await("Console", 1)
	b := browse(t, "http://"+address)
	for _, screen := range []struct {
		name, scheme  string
		width, height int64
	}{{"desk", "light", 1360, 900}, {"phone", "dark", 375, 800}} {
		b.do(chromedp.EmulateViewport(screen.width, screen.height))
		_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: screen.scheme}},
		})
		must(t, err)
		for _, page := range [][3]string{
			{"thermometers", "tbody tr:last-child", "°C"}, {"programs", ".figures", "Run OK"}, {"events", "tbody", "Doorbell"},
			{"wire", "tbody", "Heard"}, {"system", ".facts", "Uptime"}, {"overview", ".points", "Front door"},
		} {
			b.eval(fmt.Sprintf("location.hash = '#/%s'", page[0]))
			b.see("."+page[0]+" "+page[1], page[2])
			if page[0] == "programs" && screen.name == "desk" {
				b.click(`[data-variable="sys.UpTime"] [type=checkbox]`, "")
				b.click(`[data-variable="out.1"] [type=checkbox]`, "")
			}
			if b.eval("document.documentElement.scrollWidth > innerWidth") != "false" {
				t.Errorf("%s is too wide for a %s", page[0], screen.name)
			}
			if unnamed := b.eval(`[...document.querySelectorAll("button, input, select, textarea")].filter(e => !e.textContent && !e.ariaLabel && !e.labels?.length).length`); unnamed != "0" {
				t.Errorf("on %s, %s controls have no name", page[0], unnamed)
			}
			if *screenshots != "" {
				b.eval("scrollTo(0, 0)")
				picture, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
				must(t, err)
				must(t, os.WriteFile(filepath.Join(*screenshots, page[0]+"-"+screen.name+".png"), picture, 0o600))
			}
		}
	}
}
