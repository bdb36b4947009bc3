package hub

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"iogateway/internal/lib/suggest"
)

// Plan is what the config alone says about a device.
type Plan struct {
	Description
	// AnswersAnyUnit says that Unit is an address which every board of the type obeys.
	AnswersAnyUnit bool
	// SelfDescribing marks a device that says what it is only after connecting. Points
	// then lists all that it may have, twice where it may be an input or an output.
	SelfDescribing bool
	// Discovers marks a bus on which devices named <id>_… appear at run time.
	Discovers bool
	// Drives lists what the device is configured to do to its own outputs, with no command.
	Drives []Drive
}

// Drive is a switching that a device does by itself.
type Drive struct {
	Point string
	On    bool
	By    string // for messages: "the rebooter"
}

// Candidates lists what a point may turn out to be, or says why it cannot exist.
func (p *Plan) Candidates(id string) ([]Point, error) {
	var found []Point
	for _, point := range p.Points {
		if point.ID == id {
			found = append(found, point)
		}
	}
	if found == nil {
		return nil, noSuchPoint(&p.Description, id)
	}
	return found, nil
}

// Catalog holds the plan of every configured device, by id.
type Catalog map[string]*Plan

// Resolve reads "device/point". The candidates are nil for a device that is yet to be discovered.
func (c Catalog) Resolve(text string) (Ref, []Point, error) {
	device, point, ok := strings.Cut(strings.ToLower(text), "/")
	ref := Ref{strings.TrimSpace(device), strings.TrimSpace(point)}
	if !ok || ref.Device == "" || ref.Point == "" {
		return Ref{}, nil, fmt.Errorf("%q does not name a point; write device/point, such as hall/out1", text)
	}
	if plan := c[ref.Device]; plan != nil {
		candidates, err := plan.Candidates(ref.Point)
		return ref, candidates, err
	}
	for id, plan := range c {
		if plan.Discovers && strings.HasPrefix(ref.Device, id+"_") {
			return ref, nil, nil
		}
	}
	return Ref{}, nil, noSuchDevice(ref.Device, slices.Sorted(maps.Keys(c)))
}

func noSuchDevice(id string, known []string) error {
	if nearest, near := suggest.Nearest(id, known); near {
		return fmt.Errorf("there is no device %q; did you mean %s?", id, nearest)
	}
	return fmt.Errorf("there is no device %q in the config", id)
}

// usualPointID turns the words that boards print beside their terminals into an id: relay_01 into out1.
func usualPointID(id string) string {
	word := strings.TrimRight(id, "0123456789")
	number, err := strconv.Atoi(id[len(word):])
	if err != nil {
		return ""
	}
	switch strings.ToLower(strings.TrimRight(word, " _-.")) {
	case "out", "output", "relay", "rele", "rel", "re", "r", "switch", "coil", "ch", "channel", "do":
		return fmt.Sprint("out", number)
	case "in", "input", "contact", "di":
		return fmt.Sprint("in", number)
	}
	return ""
}

func noSuchPoint(d *Description, id string) error {
	const shown = 12
	var ids []string
	for _, p := range d.Points {
		if !slices.Contains(ids, p.ID) {
			ids = append(ids, p.ID)
		}
	}
	if len(ids) == 0 {
		return fmt.Errorf("%s has no point %q, nor any other yet", d.ID, id)
	}
	hint := "its points are"
	if meant := usualPointID(id); slices.Contains(ids, meant) {
		hint = fmt.Sprintf("did you mean %s? Its points are", meant)
	} else if nearest, near := suggest.Nearest(id, ids); near {
		hint = fmt.Sprintf("the nearest is %s, of", nearest)
	}
	if len(ids) > shown {
		ids = slices.Concat(ids[:shown/2], []string{"…"}, ids[len(ids)-shown/2:])
	}
	return fmt.Errorf("%s has no point %q; %s %s", d.ID, id, hint, strings.Join(ids, ", "))
}
