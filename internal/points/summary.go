package points

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Summary says, a line for each device and point, what the settings were understood to be.
func (s *Settings) Summary(devices []string) (lines []string) {
	for _, id := range devices {
		d := s.device(id)
		var own phrases
		note(&own, "name %q", d.Name)
		note(&own, "area %q", d.Area)
		note(&own, "command_timeout %s", d.CommandTimeout)
		lines = own.appendTo(lines, id)
		for _, point := range slices.Sorted(maps.Keys(d.Points)) {
			lines = d.Points[point].phrases().appendTo(lines, id+"/"+point)
		}
	}
	return lines
}

func (o *Options) phrases() (p phrases) {
	note(&p, "name %q", o.Name)
	note(&p, "area %q", o.Area)
	note(&p, "class %s", o.Class)
	note(&p, "icon %q", o.Icon)
	note(&p, "disabled %t", o.Enabled != nil && !*o.Enabled)
	note(&p, "invert %t", o.Invert)
	note(&p, "unit %q", o.Unit)
	if o.scale() != 1 {
		note(&p, "scale %g", o.Scale)
	}
	note(&p, "offset %g", o.Offset)
	note(&p, "deadband %g", o.Deadband)
	note(&p, "debounce %s", o.Debounce)
	note(&p, "gestures %t", o.Gestures)
	note(&p, "count %t", o.Count)
	note(&p, "rate %t", o.Rate)
	note(&p, "events %t", o.logsEvents())
	note(&p, "no events %t", o.dropsEvents())
	note(&p, "as %s", o.As)
	note(&p, "pulse %s", o.Pulse)
	note(&p, "max_on %s", o.MaxOn)
	note(&p, "interlock %q", o.Interlock)
	note(&p, "on_start %q", o.OnStart)
	note(&p, "on_stop %q", o.OnStop)
	return p
}

type phrases []string

// note adds a setting unless it has its zero value.
func note[T comparable](p *phrases, format string, value T) {
	if value != *new(T) {
		*p = append(*p, strings.TrimSuffix(fmt.Sprintf(format, value), " true"))
	}
}

func (p phrases) appendTo(lines []string, subject string) []string {
	if len(p) == 0 {
		return lines
	}
	return append(lines, subject+": "+strings.Join(p, ", "))
}
