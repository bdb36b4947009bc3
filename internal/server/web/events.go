package web

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"

	"iogateway/internal/hub"
)

// keptEvents is how many of the latest events the console remembers. The durable copy is the broker's.
const keptEvents = 1000

type eventView struct {
	Device     string        `json:"device"`
	DeviceName string        `json:"device_name"`
	Type       hub.EventType `json:"event_type"`
	Point      string        `json:"point,omitempty"`
	PointName  string        `json:"point_name,omitempty"`
	Value      string        `json:"value,omitempty"`
	Time       time.Time     `json:"time"`
	Seq        uint64        `json:"seq"`
	Replayed   bool          `json:"replayed"`
	Note       string        `json:"note,omitempty"`
}

type keptEvent struct {
	device *hub.Description
	*hub.Event
}

type eventLog struct {
	mu     sync.Mutex
	latest []keptEvent
	count  int64 // ever noted
}

func (l *eventLog) note(change hub.Change) {
	if change.Kind != hub.Happened {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.count++
	l.latest = append(l.latest[max(len(l.latest)+1-keptEvents, 0):], keptEvent{change.Device, change.Event})
}

// after lists, oldest first, what is kept of the events that came after so many, and tells how many there were in all.
func (l *eventLog) after(seen int64) (views []eventView, count int64) {
	l.mu.Lock()
	// Appending never changes what a slice holds already, so it can be read unlocked.
	kept, count := l.latest, l.count
	l.mu.Unlock()
	views = []eventView{}
	for _, e := range kept[max(int64(len(kept))-(count-seen), 0):] {
		point, _ := e.device.Point(e.Point)
		view := eventView{
			Device: e.device.ID, DeviceName: cmp.Or(e.device.Name, e.device.ID), Type: e.Type, Point: e.Point, PointName: point.Name,
			Time: e.Time, Seq: e.Seq, Replayed: e.Replayed, Note: e.Note,
		}
		if e.Value.Known() {
			view.Value = e.Value.String()
		}
		views = append(views, view)
	}
	return views, count
}

func (c *Console) chosenEvents(r *http.Request) []eventView {
	events, _ := c.events.after(0)
	device := r.URL.Query().Get("device")
	return slices.DeleteFunc(events, func(e eventView) bool { return device != "" && !strings.EqualFold(e.Device, device) })
}

func (c *Console) getEvents(w http.ResponseWriter, r *http.Request) error {
	return reply(w, c.chosenEvents(r))
}

func (c *Console) getEventsCSV(w http.ResponseWriter, r *http.Request) error {
	rows := [][]string{{"time", "device", "device_name", "event_type", "point", "point_name", "value", "seq", "replayed", "note"}}
	for _, e := range c.chosenEvents(r) {
		row := []string{
			e.Time.Format(time.RFC3339), e.Device, e.DeviceName, string(e.Type), e.Point, e.PointName, e.Value,
			strconv.FormatUint(e.Seq, 10), strconv.FormatBool(e.Replayed), e.Note,
		}
		for i, cell := range row {
			row[i] = escapeFormula(cell)
		}
		rows = append(rows, row)
	}
	text := bytes.NewBufferString("\uFEFF") // without it, Excel takes UTF-8 for a code page
	table := csv.NewWriter(text)
	table.UseCRLF = true
	if err := table.WriteAll(rows); err != nil {
		return err
	}
	w.Header().Set("Content-Disposition", `attachment; filename="events.csv"`)
	send(w, http.StatusOK, "text/csv; charset=utf-8", text.Bytes())
	return nil
}

// formulaStart also looks after a semicolon, where spreadsheets in much of Europe start a new cell.
var formulaStart = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(^|;)([\pZ"]*[-=+@＝＋－＠])`) })

// escapeFormula keeps a spreadsheet from running a cell as a formula. Numbers stay numbers.
func escapeFormula(cell string) string {
	if _, err := strconv.ParseFloat(cell, 64); err == nil && !strings.ContainsFunc(cell, unicode.IsLetter) {
		return cell
	}
	cell = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, cell)
	return formulaStart().ReplaceAllString(cell, "$1'$2")
}
