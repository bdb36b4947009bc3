package onewire

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"iogateway/adapters/onewire/internal/rom"
	"iogateway/adapters/onewire/internal/wire"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/hub"
)

// readPaths gives all the points of the bus itself. An entry with no `path` holds options for another point.
func (b *bus) readPaths(points *yamldoc.Section) []hub.Point {
	var free []hub.Point
	diagnostics := slices.Clone(busDiagnostics)
	var pathless []string
	for _, name := range points.Names() {
		id, err := yamldoc.ParseID(name)
		switch {
		case err != nil: // reported with the general options
		case !points.Section(id).Has("path"):
			pathless = append(pathless, id)
		default:
			s := points.Section(id)
			source, p := b.readPath(id, s)
			b.paths, free = append(b.paths, source), append(free, p)
			if !source.writeOnly {
				diagnostics = append(diagnostics, agePoints(id+"_", s.String("name", id))...)
			}
		}
	}
	for _, p := range free {
		if hasPoint(diagnostics, p.ID) {
			points.Errorf(p.ID, "the bus has a diagnostic point of this id; choose another")
		}
	}
	for _, id := range pathless {
		if counted, isCount := strings.CutSuffix(id, "_count"); !hasPoint(diagnostics, id) && (!isCount || !hasPoint(free, counted)) {
			_, p := b.readPath(id, points.Section(id)) // to say what is missing
			free = append(free, p)
		}
	}
	return append(free, diagnostics...)
}

func hasPoint(points []hub.Point, id string) bool {
	return slices.ContainsFunc(points, func(p hub.Point) bool { return p.ID == id })
}

func (b *bus) readPath(id string, s *yamldoc.Section) (source, hub.Point) {
	if s.Require("path", "/29.066418000000/PIO.0") && b.link.Kind == kernelBus {
		s.Errorf("path", "needs owserver; write `link: tcp://127.0.0.1:4304`, or list the chip under `chips`")
	}
	src := yamldoc.Get(s, "path", source{}, parsePath)
	kind := readPathType(s)
	from := feed{point: id, format: kind.format}
	stem, channel, _ := strings.Cut(src.file, ".")
	if i := slices.Index(families[src.chip.Family()].channels, channel); i >= 0 && (stem == "sensed" || stem == "PIO") {
		from.bit = 1 << i
		if !s.Has("type") {
			from.format = boolFormat
		}
	}
	p := hub.Point{ID: id, Kind: from.format.kind(), Writable: readIsOutput(s), Channel: strings.TrimPrefix(src.path, wire.Uncached)}
	if from.format == intFormat {
		p.Step = 1
	}
	if channel == "BYTE" && kind.lowest == kind.highest {
		kind.highest = math.MaxUint8
	}
	readRange(s, &p, kind)
	src.feeds, src.output, src.poll = []feed{from}, p.Writable, s.Duration("poll", b.pollFor(p.Kind))
	if src.writeOnly = !s.Bool("readable", true); src.writeOnly && !src.output {
		s.Errorf("readable", "leaves nothing to do for an input; write `direction: output`, or remove it")
	}
	p.Optimistic = src.writeOnly
	src.alarm = b.readAlarm(s, src.chip)
	// An output is never taken from the cache, which would hide a loss of power for five minutes.
	if (s.Bool("uncached", false) || src.output || src.alarm) && !strings.HasPrefix(src.path, wire.Uncached+"/") {
		src.path = wire.Uncached + src.path
	}
	if other := b.writerOf(src); other != "" {
		s.Errorf("path", "is the output %s already; two points would get round each other's timers and interlocks, so keep one", other)
	}
	return src, p
}

func readPathType(s *yamldoc.Section) pathType {
	var names []string
	for _, t := range pathTypes {
		names = append(names, t.name)
	}
	return pathTypes[slices.Index(names, s.Enum("type", "float", names...))]
}

// readRange holds a numeric output to `min` and `max`, which are in the user's terms, and to what its file can take.
func readRange(s *yamldoc.Section, p *hub.Point, t pathType) {
	if p.Kind != hub.Number || !p.Writable {
		for _, key := range []string{"min", "max"} {
			if s.Has(key) {
				s.Reject(key, "applies only to a number with `direction: output`; remove it")
			}
		}
		return
	}
	p.Min, p.Max = t.lowest, t.highest
	if t.lowest == t.highest && (s.Has("min") || s.Has("max")) {
		const wide = 1e9
		p.Min, p.Max = -wide, wide
	}
	scale, offset := cmp.Or(s.Float("scale", 1), 1), s.Float("offset", 0)
	for _, key := range []string{"min", "max"} {
		if !s.Has(key) {
			continue
		}
		const digits = 1e9 // rounds off what dividing by a scale such as 0.1 leaves
		raw := math.Round((s.Float(key, 0)-offset)/scale*digits) / digits
		if t.lowest < t.highest && (raw < t.lowest || raw > t.highest) {
			s.Errorf(key, "is beyond what the file holds, %s to %s; check `type`", hub.Float(t.lowest*scale+offset), hub.Float(t.highest*scale+offset))
		}
		if (key == "min") == (scale > 0) {
			p.Min = raw
		} else {
			p.Max = raw
		}
	}
	if p.Min >= p.Max && (s.Has("min") || s.Has("max")) {
		s.Errorf("max", "is not above `min`; correct one of them")
	}
}

// writerOf names the point that already writes what src does.
func (b *bus) writerOf(src source) string {
	if !src.output || src.file == "" {
		return ""
	}
	for _, other := range b.paths {
		if other.output && other.chip == src.chip && other.file == src.file {
			return other.feeds[0].point
		}
	}
	if c := b.named(src.chip); c != nil {
		for _, other := range c.sources {
			if i := slices.IndexFunc(other.feeds, func(f feed) bool { return f.bit == src.feeds[0].bit }); other.output && i >= 0 {
				return c.description.ID + "/" + other.feeds[i].point
			}
		}
	}
	return ""
}

// parsePath respells the first address in a path as owserver wants it.
func parsePath(text string) (source, error) {
	const longest = 1024
	parts := strings.FieldsFunc(text, func(r rune) bool { return r == '/' })
	if len(parts) == 0 || len(text) > longest || strings.ContainsFunc(text, unicode.IsControl) {
		return source{}, fmt.Errorf("%.40q is not a path; write it like /29.066418000000/PIO.0", text)
	}
	var src source
	for i, part := range parts {
		id, err := rom.Parse(part)
		if errors.Is(err, rom.ErrCRC) {
			return source{}, err
		}
		if err == nil {
			parts[i], src.chip, src.file = id.String(), id, strings.Join(parts[i+1:], "/")
			break
		}
	}
	src.path = "/" + strings.Join(parts, "/")
	if src.chip != (rom.ID{}) && src.file == "" {
		return source{}, fmt.Errorf("is a chip, not one of its files; add one that `gateway send onewire LINK %s` lists", src.path)
	}
	return src, nil
}

// readAlarm reads `alarm`, which is true or the files of the procedure, and reports whether it is on.
func (b *bus) readAlarm(s *yamldoc.Section, chip rom.ID) bool {
	procedure := families[chip.Family()].alarm
	switch {
	case s.IsSection("alarm"):
		files := s.Section("alarm")
		procedure = alarmProcedure{
			latch: yamldoc.Get(files, "latch", procedure.latch, parseFile), por: yamldoc.Get(files, "por", procedure.por, parseFile),
			arm: yamldoc.Get(files, "set", procedure.arm, parseAssignment), reset: yamldoc.Get(files, "reset", procedure.reset, parseAssignment),
		}
	case !s.Bool("alarm", false):
		return false
	case procedure == alarmProcedure{} && chip != rom.ID{}:
		s.Errorf("alarm", "is known only for a DS2408 or DS2406; name this chip's files, like {latch: latch.BYTE, por: por, set: set_alarm=1, reset: latch.BYTE=0}")
	}
	if other, taken := b.alarms[chip]; chip == (rom.ID{}) {
		s.Errorf("alarm", "needs a path that holds a chip's address; remove it")
	} else if taken && other != procedure {
		s.Errorf("alarm", "differs from another alarm of the chip %s; a chip has one procedure, so write the same", chip)
	}
	b.alarms[chip] = procedure
	return true
}

// parseFile takes "" for a step that is left out.
func parseFile(text string) (string, error) {
	if strings.HasPrefix(text, "/") || strings.ContainsFunc(text, func(r rune) bool { return r == '=' || unicode.IsControl(r) }) {
		return "", fmt.Errorf("%.40q is not a file of the chip; write its name alone, like latch.BYTE", text)
	}
	return text, nil
}

func parseAssignment(text string) (assignment, error) {
	name, value, _ := strings.Cut(text, "=")
	file, err := parseFile(strings.TrimSpace(name))
	if value = strings.TrimSpace(value); err != nil || (file == "") != (value == "") {
		return assignment{}, fmt.Errorf("%.40q is not a file and a value; write it like latch.BYTE=0", text)
	}
	return assignment{file, value}, nil
}
