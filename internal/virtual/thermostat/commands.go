package thermostat

import (
	"cmp"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/store"
)

// A disk that takes longer than this counts as failing, for the command that waits for it.
const diskPatience = 2 * time.Second

// saving is a command whose request is on its way to the disk.
type saving struct {
	command *hub.PendingCommand
	request request
	warning string
	since   time.Time
	flushed bool
	err     error
}

// handler takes a zone's commands from the hub.
type handler struct {
	*runtime
	zone *zone
}

func (h handler) Handle(commands []*hub.PendingCommand) {
	h.queue.Do(func() {
		for _, command := range commands {
			h.accept(h.zone, command)
		}
	})
}

var errGone = hub.Refusef("the thermostat has been stopped")

func (r *runtime) accept(z *zone, command *hub.PendingCommand) {
	latest := z.request
	if len(z.saving) > 0 {
		latest = z.saving[len(z.saving)-1].request
	}
	amended, warning, err := z.amend(latest, command, time.Now())
	if r.zones[z.id] != z {
		err = errGone
	}
	if err != nil {
		command.Finish(err)
		return
	}
	s := &saving{command: command, request: amended, warning: warning, since: time.Now()}
	z.saving = append(z.saving, s)
	r.requests.Put(z.id, amended)
	r.Store.Flush(func(err error) { r.queue.Do(func() { s.flushed, s.err = true, err }) })
}

// takeSaved puts the requests that have reached the disk into force, and returns them to be answered once they show.
func (z *zone) takeSaved(c *clock) (saved []*saving) {
	for len(z.saving) > 0 {
		s := z.saving[0]
		if !s.flushed && !c.elapsed(s.since, diskPatience) {
			break
		}
		z.request, z.unreadable = s.request, false
		z.saving, saved = z.saving[1:], append(saved, s)
	}
	return saved
}

func (s *saving) answer() {
	if !s.flushed {
		s.err = store.ErrSlowDisk
	}
	var diskWarning string
	if s.err != nil {
		diskWarning = "the setting is kept in memory only, and a restart would lose it: " + s.err.Error()
	}
	s.command.Answer(hub.Result{Warning: cmp.Or(diskWarning, s.warning)})
}

// followSchedule finds the present slot, and ends a manual change when the next one begins.
func (r *runtime) followSchedule(c *clock, z *zone) {
	if before := z.slot; !before.contains(c.now) {
		z.slot = z.schedule.at(c.now)
		// A change that was stamped by a clock far ahead ends with its slot too.
		followsOn := !before.end.IsZero() && z.slot.start.Equal(before.end) && z.request.SetAt.After(c.now)
		if !z.request.SetAt.IsZero() && len(z.saving) == 0 && (followsOn || z.request.SetAt.Before(z.slot.start)) {
			z.request.SetAt = time.Time{}
			r.requests.Put(z.id, z.request)
		}
	}
	c.wakeBy(z.slot.end)
}
