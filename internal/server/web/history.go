package web

import (
	"cmp"
	"encoding/csv"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"iogateway/internal/history"
	"iogateway/internal/hub"
)

type sampleView struct {
	Time  time.Time `json:"time"`
	Value string    `json:"value"`
}

type activityView struct {
	sampleView
	Device string `json:"device"`
	Point  string `json:"point"`
	By     string `json:"by"`
}

var errNoHistory = refuse(http.StatusNotFound, "history is turned off; remove `history` from the config, and restart the gateway")

// readSince reads a span back from now, such as 90m or 30d, or a time.
func readSince(r *http.Request, fallback string) (time.Time, error) {
	text := cmp.Or(strings.TrimSpace(r.URL.Query().Get("since")), fallback)
	// A + that was not escaped arrives as a space.
	if since, err := time.Parse(time.RFC3339, strings.ReplaceAll(text, " ", "+")); err == nil {
		return since, nil
	}
	span, err := time.ParseDuration(text)
	if count, inDays := strings.CutSuffix(text, "d"); inDays {
		span, err = time.ParseDuration(count + "h")
		span = 24 * min(max(span, 0), history.MaxAge)
	}
	if err != nil || span <= 0 {
		return time.Time{}, refuse(http.StatusBadRequest, "since cannot be %.50q; write a span such as 90m, 24h or 7d, or a time such as 2026-06-26T12:00:00Z", text)
	}
	return time.Now().Add(-min(span, history.MaxAge)), nil
}

func readCount(r *http.Request, key string, fallback, most int) (int, error) {
	count, err := strconv.Atoi(cmp.Or(r.URL.Query().Get(key), strconv.Itoa(fallback)))
	if err != nil || count < 1 || count > most {
		return 0, refuse(http.StatusBadRequest, "%s takes a whole number from 1 to %d", key, most)
	}
	return count, nil
}

func (c *Console) viewSample(s history.Sample) sampleView {
	return sampleView{s.Time.Truncate(time.Millisecond).In(c.options.Config().Zone), s.Value.String()}
}

func (c *Console) getActivity(w http.ResponseWriter, r *http.Request) error {
	if c.options.History == nil {
		return errNoHistory
	}
	since, err := readSince(r, "30d")
	if err != nil {
		return err
	}
	limit, err := readCount(r, "limit", 200, 10_000)
	if err != nil {
		return err
	}
	of := hub.Ref{Device: strings.ToLower(r.URL.Query().Get("device")), Point: strings.ToLower(r.URL.Query().Get("point"))}
	entries, err := c.options.History.Activity(r.Context(), of, since, limit)
	if err != nil {
		return err
	}
	views := make([]activityView, len(entries))
	for i, e := range entries {
		views[i] = activityView{c.viewSample(e.Sample), e.Device, e.Point, e.By}
	}
	return reply(w, views)
}

func (c *Console) readHistoryRequest(r *http.Request) (ref hub.Ref, since time.Time, err error) {
	if c.options.History == nil {
		return ref, since, errNoHistory
	}
	ref = hub.Ref{Device: strings.ToLower(r.PathValue("device")), Point: strings.ToLower(r.PathValue("point"))}
	device, ok := c.hub.Device(ref.Device)
	if !ok {
		return ref, since, refuse(http.StatusNotFound, "there is no device %.100q", ref.Device)
	}
	if _, ok := device.Point(ref.Point); !ok {
		return ref, since, refuse(http.StatusNotFound, "%s has no point %.100q", ref.Device, ref.Point)
	}
	since, err = readSince(r, "24h")
	return ref, since, err
}

// getHistory thins a long answer to what a plot of so many columns can show.
func (c *Console) getHistory(w http.ResponseWriter, r *http.Request) error {
	ref, since, err := c.readHistoryRequest(r)
	if err != nil {
		return err
	}
	buckets, err := readCount(r, "buckets", 1000, 10_000)
	if err != nil {
		return err
	}
	var samples []history.Sample
	width, thinAt := max(min(time.Since(since), history.MaxAge)/time.Duration(buckets), time.Millisecond), 4*buckets
	thin := func() { samples = samples[:1+len(history.Thin(samples[1:], width))] } // the first starts the plot
	err = c.options.History.Samples(r.Context(), ref, since, func(s history.Sample) {
		if samples = append(samples, s); len(samples) > 2*thinAt {
			thin()
			thinAt = max(thinAt, len(samples))
		}
	})
	if err != nil {
		return err
	}
	if len(samples) > 4*buckets {
		thin()
	}
	views := make([]sampleView, len(samples))
	for i, s := range samples {
		views[i] = c.viewSample(s)
	}
	return reply(w, views)
}

func (c *Console) getHistoryCSV(w http.ResponseWriter, r *http.Request) error {
	ref, since, err := c.readHistoryRequest(r)
	if err != nil {
		return err
	}
	out := startDownload(w, ref.Device+"-"+ref.Point+".csv", "text/csv; charset=utf-8")
	_, _ = io.WriteString(out, "\uFEFF") // without it, Excel takes UTF-8 for a code page
	table := csv.NewWriter(out)
	table.UseCRLF = true
	_ = table.Write([]string{"time", "value"}) // table.Error tells
	err = c.options.History.Samples(r.Context(), ref, since, func(s history.Sample) {
		view := c.viewSample(s)
		_ = table.Write([]string{view.Time.Format("2006-01-02T15:04:05.000Z07:00"), escapeFormula(view.Value)})
	})
	table.Flush()
	c.finishDownload(cmp.Or(err, table.Error()))
	return nil
}
