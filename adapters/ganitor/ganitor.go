// Package ganitor drives Ganitor I/O modules: Spinel over TCP, with time-stamped
// events that the board stores while nobody is connected.
package ganitor

import (
	"slices"
	"strconv"
	"sync"
	"time"

	"iogateway/adapters/ganitor/internal/simulator"
	"iogateway/adapters/internal/spinel"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

// Type is the family.
func Type() *driver.Type {
	return &driver.Type{
		Name: "ganitor", Summary: "Ganitor 30/3 and 2/16 I/O modules",
		Link:      links.ReadLink,
		NewBus:    func(address link.Address) driver.Bus { return &board{link: address} },
		Simulator: simulator.FromFlags, SimulatorPort: 5020,
		Demo: demo, Send: sendCommand, Scan: scanCommand,
	}
}

var (
	links         = driver.LinkRules{Example: "tcp://192.168.1.254:502", DefaultPort: 502, Baud: 115200}
	defaultTiming = driver.Timing{Poll: 5 * time.Second, Timeout: 2 * time.Second}
)

const (
	lockPoint  = "lock"
	erasePoint = "erase_log"
)

type model struct{ inputs, outputs int }

var models = map[string]model{"30/3": {30, 3}, "2/16": {2, 16}}

// board is the settings of a link, which carries one Ganitor.
type board struct {
	id      string
	link    link.Address
	address byte
	model   model
	// modelIsAssumed says that the config names no model.
	modelIsAssumed bool
	zone           *time.Location
	driver.Timing
}

func (b *board) Add(e *driver.Entry) {
	if b.id != "" {
		e.Errorf("link", "leads to %s already; each Ganitor has a network address of its own", b.id)
	}
	modelName := e.Enum("model", "30/3", "30/3", "2/16")
	b.id, b.model, b.modelIsAssumed = e.ID, models[modelName], !e.Has("model")
	b.address = byte(e.Int("address", spinel.Universal, 0, spinel.Universal))
	b.zone, b.Timing = e.Location("timezone", e.Zone), e.Timing(defaultTiming)
	e.Declare(hub.Plan{Description: hub.Description{
		ID: e.ID, Manufacturer: "Papouch", Model: "Ganitor " + modelName, Points: modelPoints()[b.model],
		Events: []hub.EventType{hub.PowerEvent, hub.InputEvent, hub.OutputEvent, hub.LockEvent, hub.DeniedEvent},
	}}, e.Section)
}

// modelPoints lets all boards of a model share one list.
var modelPoints = sync.OnceValue(func() map[model][]hub.Point {
	all := map[model][]hub.Point{}
	for _, m := range models {
		all[m] = slices.Clip(m.points())
	}
	return all
})

func (m model) points() (points []hub.Point) {
	for n := 1; n <= m.inputs; n++ {
		points = append(points, hub.Point{ID: inputPoint(n), Name: "Input " + strconv.Itoa(n), Kind: hub.Binary})
	}
	for n := 1; n <= m.outputs; n++ {
		points = append(points, hub.Point{ID: outputPoint(n), Name: "Output " + strconv.Itoa(n), Kind: hub.Binary, Writable: true})
	}
	return append(points,
		hub.Point{ID: lockPoint, Name: "Lock outputs", Kind: hub.Binary, Writable: true, Locks: true, Category: hub.Setting, Icon: "mdi:lock"},
		hub.Point{ID: erasePoint, Name: "Erase event log", Kind: hub.Action, Writable: true, Category: hub.Setting, Disabled: true},
	)
}

func inputPoint(n int) string  { return "in" + strconv.Itoa(n) }
func outputPoint(n int) string { return "out" + strconv.Itoa(n) }
