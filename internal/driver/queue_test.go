package driver

import (
	"strings"
	"testing"
	"time"

	"iogateway/internal/hub"
)

// drain queues commands such as "a/x+" (on) and "a/x-" (a switch-off), and spells the batches that come out.
func drain(commands string, joins Joins) string {
	q := &queue{ready: make(chan struct{}, 1)}
	devices := map[string]*Device{}
	for word := range strings.FieldsSeq(commands) {
		id, point, _ := strings.Cut(word[:len(word)-1], "/")
		if devices[id] == nil {
			devices[id] = &Device{ID: id, online: true}
		}
		c := hub.NewPendingCommand(point, hub.String(word), time.Now().Add(time.Hour), func(hub.Result) {})
		c.Urgent = strings.HasSuffix(word, "-")
		q.enqueue(devices[id], []*hub.PendingCommand{c}, false)
	}
	var batches []string
	for d, batch := q.TakeBatch(nil, joins); d != nil; d, batch = q.TakeBatch(nil, joins) {
		var words []string
		for _, c := range batch {
			words = append(words, c.Value.String())
		}
		batches = append(batches, strings.Join(words, ","))
	}
	return strings.Join(batches, " ")
}

func TestTheOrderOfCommands(t *testing.T) {
	for commands, want := range map[string]string{
		"a/x+ b/x+ a/y+ a/x+ a/z+":      "a/x+,a/y+ b/x+ a/x+,a/z+",
		"a/x+ a/x+ a/x+ b/x-":           "b/x- a/x+ a/x+ a/x+",
		"a/x+ a/x+ a/y-":                "a/y-,a/x+ a/x+",
		"a/x+ a/x+ b/x+ b/x-":           "b/x+ b/x- a/x+ a/x+",
		"a/x- a/x- a/x- b/x-":           "a/x- b/x- a/x- a/x-",
		"a/x+ a/x- a/x+ a/x- b/x+ b/x-": "a/x+ a/x- b/x+ b/x- a/x+ a/x-",
		"a/x+ a/x- a/y+ a/y-":           "a/x+ a/x-,a/y+ a/y-",
	} {
		if got := drain(commands, nil); got != want {
			t.Errorf("%s came out as %s, want %s", commands, got, want)
		}
	}
}

func TestABatchEndsAtTheFirstCommandThatDoesNotFit(t *testing.T) {
	notY := func(_ *Device, _ []*hub.PendingCommand, next *hub.PendingCommand) bool { return next.Point != "y" }
	if got, want := drain("a/w+ a/x+ a/y+ a/z+", notY), "a/w+,a/x+ a/y+,a/z+"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
