//go:build acceptance && unix

package console

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"iogateway/internal/testutil/testbed"
)

// tenThousandPoints gives 625 boards of 16 outputs, none of which answers, spread over so many areas.
func tenThousandPoints(t testing.TB, areas int) string {
	var devices strings.Builder
	absent := testbed.Loopback(testbed.Port(t))
	for n := range 625 {
		area := ""
		if areas > 0 {
			area = fmt.Sprintf("area: Floor %d, ", n%areas)
		}
		fmt.Fprintf(&devices, "  b%d: {type: ammi, link: 'tcp://%s', address: %d, iope: %d, %spoints: {out3: {name: Brána %[1]d!}}}\n", n, absent, n%250, 1+n/250, area)
	}
	return devices.String()
}

func TestTenThousandPointsCostWhatIsOnTheScreen(t *testing.T) {
	s := start(t, tenThousandPoints(t, 0))
	b := browse(t, s.url)
	b.see(".hint", "of 627 devices online")
	b.see(lamp, "")
	b.until(`document.querySelectorAll("[data-point]").length < 500`)
	b.write("[type=search]", "brana 617!")
	b.see(`[data-point="b617/out3"]`, "Brána 617!")
	b.until(`document.querySelectorAll("[data-point]").length === 1`)
}

// BenchmarkOverview times 10,000 points at a phone's size, inside the page, up to the frame that shows the result.
func BenchmarkOverview(b *testing.B) {
	s := &site{t: b, Gateway: testbed.NewGateway(b, "devices:\n"+tenThousandPoints(b, 25))}
	s.launch()
	page := browse(b, s.url)
	page.use(screens[1])
	totals := map[string]float64{}
	add := func(unit, expression string) {
		value, err := strconv.ParseFloat(page.eval(expression), 64)
		must(b, err)
		totals[unit] += value
	}
	timed := func(unit, action string) {
		page.eval(fmt.Sprintf(`((start) => { window.took = 0; %s; requestAnimationFrame(() => setTimeout(() => window.took = performance.now() - start)) })(performance.now())`, action))
		page.until("window.took")
		add(unit, "window.took")
	}
	const (
		search = `(e => (e.value = %q, e.dispatchEvent(new Event("input"))))(document.querySelector("[type=search]"))`
		toggle = `document.querySelector(".heading button").click()`
	)
	for b.Loop() {
		page.do(chromedp.Reload())
		page.eval(`(function look() { requestAnimationFrame(() => document.querySelector(".group") ? setTimeout(() => window.loaded = performance.now()) : look()) })()`)
		page.until("window.loaded")
		add("load-ms", "window.loaded")
		add("cards-px", "document.documentElement.scrollHeight")
		timed("search-ms", fmt.Sprintf(search, "brana 617"))
		timed("clear-ms", fmt.Sprintf(search, ""))
		timed("table-ms", toggle)
		add("table-px", "document.documentElement.scrollHeight")
		page.eval(toggle)
	}
	for unit, total := range totals {
		b.ReportMetric(total/float64(b.N), unit)
	}
}
