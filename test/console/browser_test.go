//go:build acceptance && unix

package console

import (
	"context"
	"fmt"
	"os"
	"testing"

	"github.com/chromedp/chromedp"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

// browser is a tab of the real Chromium. A script's error or a breach of the CSP fails the test.
type browser struct {
	ctx    context.Context
	t      testing.TB
	screen screen
}

func browse(t testing.TB, url string) *browser {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testbed.Need(t, "chromium")), chromedp.DisableGPU,
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("disable-quic", true), chromedp.Flag("no-proxy-server", true), chromedp.WSURLReadTimeout(record.Patience))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, quit := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { closeTab(); quit() })
	b := &browser{ctx: ctx, t: t}
	must(t, chromedp.Do(ctx, chromedp.EmulateViewport(1360, 900)))

	var complaints record.List[string]
	messages := chromedp.Console(ctx)
	go func() {
		for message, err := range messages {
			// A refusal is an answer like any other, but the browser logs it.
			if err == nil && message.Source != "network" && message.Type != "debug" {
				complaints.Add(message.Text)
			}
		}
	}()
	t.Cleanup(func() {
		if all := complaints.All(); len(all) > 0 {
			t.Errorf("the browser logged %q", all)
		}
	})
	b.do(chromedp.Navigate(url))
	return b
}

func (b *browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, record.Patience)
	defer cancel()
	must(b.t, chromedp.Do(ctx, steps...))
}

// eval gives an expression as text, or its error, which may only mean that the page is not there yet.
func (b *browser) eval(expression string) string {
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+expression+")"))
	if err != nil {
		return "failed"
	}
	return text
}

func (b *browser) until(expression string) {
	b.t.Helper()
	if !record.Poll(func() bool { return b.eval("Boolean("+expression+")") == "true" }) {
		b.t.Fatalf("never true: %s\nthe page says: %.1500s", expression, b.eval(`(document.querySelector("dialog") ?? document.body).innerText.replace(/\s+/g, " ")`))
	}
}

// find is the expression for the first visible element that fits a selector and holds some text.
func find(selector, text string) string {
	return fmt.Sprintf("[...document.querySelectorAll(%q)].find(e => e.checkVisibility() && (e.value || e.innerText || '').includes(%q))", selector, text)
}

func (b *browser) see(selector, text string) {
	b.t.Helper()
	b.until(find(selector, text))
}

// click uses the mouse, so it misses what is covered.
func (b *browser) click(selector, text string) {
	b.t.Helper()
	b.see(selector, text)
	var x, y float64
	_, err := fmt.Sscan(b.eval("(e => (e.scrollIntoView({block: 'center'}), (r => (r.x + r.width/2) + ' ' + (r.y + r.height/2))(e.getBoundingClientRect())))("+find(selector, text)+")"), &x, &y)
	must(b.t, err)
	b.do(chromedp.MouseClickXY(x, y))
}

func (b *browser) open(page string) { b.eval(fmt.Sprintf("location.hash = '#/%s'", page)) }

func (b *browser) choose(selector, value string) {
	b.t.Helper()
	b.until(fmt.Sprintf("(e => (e.value = %q, e.value && e.dispatchEvent(new Event('change'))))(%s)", value, find(selector, "")))
}

// write replaces a field's text by typing.
func (b *browser) write(selector, text string) {
	b.t.Helper()
	b.until("(e => (e.focus(), e.select(), document.activeElement === e))(" + find(selector, "") + ")")
	b.do(chromedp.KeyEvent(text))
}
