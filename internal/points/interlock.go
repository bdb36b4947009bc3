package points

import (
	"slices"
	"time"

	"iogateway/internal/hub"
)

// group is an interlock at work. Outputs that want to close take turns.
type group struct {
	Interlock
	engine *Engine
	name   string
	turns  []*output
	pause  alarm
	nudged bool
}

func (e *Engine) applyGroups(interlocks map[string]Interlock) {
	for name, g := range e.groups {
		// Commands that wait were judged under the old members.
		if now, ok := interlocks[name]; !ok || !slices.Equal(now.Members, g.Members) {
			for _, o := range slices.Clone(g.turns) {
				o.dropWaiting(hub.Refusef("a reload changed the interlock %q; send it again", name))
			}
			delete(e.groups, name)
		}
	}
	for name, interlock := range interlocks {
		if e.groups[name] == nil {
			e.groups[name] = &group{engine: e, name: name}
		}
		e.groups[name].Interlock = interlock
	}
}

// clearFor reports whether o may close now. If not, and there is no error, it
// works toward that, and has o advance when something has changed.
func (g *group) clearFor(o *output) (bool, error) {
	if ref, unknown := g.unknownMember(); unknown {
		return false, hub.Refusef("the state of %s is unknown, and it shares the interlock %q", ref, g.name)
	}
	if !slices.Contains(g.turns, o) {
		g.turns = append(g.turns, o)
	}
	if g.turns[0] != o {
		return false, nil
	}
	allOff := true
	var lastOff time.Time
	for _, other := range g.others(o) {
		switch {
		case len(other.closing) > 0 || other.opening > 0:
			allOff = false
		case other.state() == hub.On || other.doubt:
			allOff = false
			g.openFor(o, other)
		case other.offAt.After(lastOff):
			lastOff = other.offAt
		}
	}
	if left := time.Until(lastOff.Add(g.Pause)); allOff && left > 0 {
		g.pause.set(&g.engine.serial, left, g.memberChanged)
		return false, nil
	}
	return allOff, nil
}

// openFor is part of o's command, and so is not sent after that has run out.
func (g *group) openFor(o, other *output) {
	request := o.waiting[0]
	other.open(hub.NewPendingCommand(other.raw.ID, hub.Off, request.Deadline, func(result hub.Result) {
		if result.Err != nil {
			request.Finish(hub.Refusef("%s shares the interlock %q and did not switch off: %w", other.ref(), g.name, result.Err))
		}
	}))
}

func (g *group) unknownMember() (hub.Ref, bool) {
	for _, ref := range g.Members {
		if o := g.engine.output(ref); o == nil || !o.state().Known() {
			return ref, true
		}
	}
	return hub.Ref{}, false
}

func (g *group) others(o *output) (others []*output) {
	for _, ref := range g.Members {
		if other := g.engine.output(ref); other != nil && other != o {
			others = append(others, other)
		}
	}
	return others
}

func (g *group) leave(o *output) {
	if i := slices.Index(g.turns, o); i >= 0 {
		g.turns = slices.Delete(g.turns, i, i+1)
		g.memberChanged()
	}
}

// memberChanged looks at the group again in a task of its own, so that no output is entered twice.
func (g *group) memberChanged() {
	if g.nudged {
		return
	}
	g.nudged = true
	g.engine.do(func() {
		g.nudged = false
		if len(g.turns) > 0 {
			g.turns[0].advance()
		}
		for _, o := range g.others(nil) {
			o.applyOnStart()
		}
	})
}

// evict opens an output that something else has closed beside another.
func (g *group) evict(o *output) {
	if !slices.ContainsFunc(g.others(o), func(other *output) bool {
		return other.wasOn && other.state() == hub.On && other.opening == 0 || len(other.closing) > 0
	}) {
		return
	}
	o.device.log.Warn().Str("point", o.raw.ID).Str("interlock", g.name).Msg("found on beside another output of its interlock; switching it off")
	o.limit.pulse = time.Now()
}
