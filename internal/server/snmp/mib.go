package snmp

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gosnmp/gosnmp"

	"iogateway/internal/hub"
	"iogateway/internal/store"
)

// mib is what the agent serves. Only the agent's goroutine uses it, apart from outdated.
type mib struct {
	name, version string
	hub           *hub.Hub
	indexes       store.Table[uint32] // by device/point; never deleted, so that none is used twice
	started       time.Time

	outdated atomic.Bool
	changed  time.Time
	sensors  []sensor // by index
}

// sensor is a row of both tables.
type sensor struct {
	hub.Ref
	index uint32
}

// highestKey holds the highest index once more, in case the row that has it cannot be read.
const highestKey = "highest"

func newMIB(o Options) *mib {
	m := &mib{name: o.Name, version: o.Version, hub: o.Hub, indexes: store.NewTable[uint32](o.Store, "snmp_indexes"), started: time.Now()}
	if _, _, err := m.indexes.Lookup(highestKey); err != nil {
		// A monitor must not get another point under an index that it knows, so go on far above any that was used.
		m.indexes.Put(highestKey, uint32(max(m.started.Unix()/4, 1<<20)))
	}
	return m
}

func (m *mib) watch() (stop func()) {
	return m.hub.Watch(func(c hub.Change) {
		if c.Kind == hub.Described || c.Kind == hub.Removed {
			m.outdated.Store(true)
		}
	})
}

func (m *mib) listSensors() {
	highest, _ := m.indexes.Get(highestKey)
	for _, key := range m.indexes.Keys() {
		index, _ := m.indexes.Get(key)
		highest = max(highest, index)
	}
	var sensors []sensor
	for _, device := range m.hub.Devices() {
		for _, p := range device.Points {
			if p.Kind != hub.Binary && p.Kind != hub.Number {
				continue
			}
			ref := hub.Ref{Device: device.ID, Point: p.ID}
			index, known := m.indexes.Get(ref.String())
			if !known {
				highest++
				index = highest
				m.indexes.Put(ref.String(), index)
			}
			sensors = append(sensors, sensor{ref, index})
		}
	}
	m.indexes.Put(highestKey, highest)
	slices.SortFunc(sensors, func(a, b sensor) int { return cmp.Compare(a.index, b.index) })
	if !slices.Equal(sensors, m.sensors) {
		m.sensors, m.changed = sensors, time.Now()
	}
}

// view serves one request. It reads each device once, so that a value fits its status and precision.
type view struct {
	*mib
	devices map[string]hub.Snapshot
}

func (m *mib) view() *view {
	if m.outdated.Swap(false) {
		m.listSensors()
	}
	return &view{m, map[string]hub.Snapshot{}}
}

func (v *view) read(s sensor) reading {
	device, seen := v.devices[s.Device]
	if !seen {
		device, _ = v.hub.Device(s.Device)
		v.devices[s.Device] = device
	}
	r := reading{ref: s.Ref, device: cmp.Or(device.Description, &hub.Description{})} // it may have just been removed
	if i := slices.IndexFunc(r.device.Points, func(p hub.Point) bool { return p.ID == s.Point }); i >= 0 {
		r.point, r.value, r.readAt = device.Points[i], device.Values[i], v.ticks(device.Read[i])
	}
	return r
}

// ticks is the agent's uptime at a moment, in hundredths of a second. It wraps after 497 days, as it should.
func (m *mib) ticks(at time.Time) uint32 {
	return uint32(max(at.Sub(m.started), 0) / (10 * time.Millisecond))
}

// oid is an object identifier. They are ordered by slices.Compare.
type oid []uint32

func parseOID(name string) (o oid) {
	for part := range strings.SplitSeq(strings.Trim(name, "."), ".") {
		n, _ := strconv.ParseUint(part, 10, 32) // gosnmp spelt it, and one that is too large reads as the largest
		o = append(o, uint32(n))
	}
	return o
}

// rows lists the instances of an object. A scalar has one, 0.
func (v *view) rows(o *object) []sensor {
	if o.scalar != nil {
		return []sensor{{}}
	}
	return v.sensors
}

func byIndex(s sensor, index uint32) int { return cmp.Compare(s.index, index) }

func (v *view) variable(o *object, row sensor) gosnmp.SnmpPDU {
	var variable gosnmp.SnmpPDU
	if o.scalar != nil {
		variable = o.scalar(v.mib)
	} else {
		variable = o.column(v.read(row))
	}
	variable.Name = o.name + "." + strconv.FormatUint(uint64(row.index), 10)
	return variable
}

func (v *view) get(name string) gosnmp.SnmpPDU {
	asked := parseOID(name)
	for _, o := range objects {
		if len(asked) < len(o.oid) || !slices.Equal(asked[:len(o.oid)], o.oid) {
			continue
		}
		rows := v.rows(o)
		if i, found := slices.BinarySearchFunc(rows, asked[len(asked)-1], byIndex); found && len(asked) == len(o.oid)+1 {
			return v.variable(o, rows[i])
		}
		return gosnmp.SnmpPDU{Name: name, Type: gosnmp.NoSuchInstance}
	}
	return gosnmp.SnmpPDU{Name: name, Type: gosnmp.NoSuchObject}
}

func (v *view) next(name string) gosnmp.SnmpPDU {
	asked := parseOID(name)
	for _, o := range objects {
		order := slices.Compare(asked[:min(len(asked), len(o.oid))], o.oid)
		if order > 0 {
			continue
		}
		rows := v.rows(o)
		if order == 0 && len(asked) > len(o.oid) {
			i, found := slices.BinarySearchFunc(rows, asked[len(o.oid)], byIndex)
			if rows = rows[i:]; found {
				rows = rows[1:]
			}
		}
		if len(rows) > 0 {
			return v.variable(o, rows[0])
		}
	}
	return gosnmp.SnmpPDU{Name: name, Type: gosnmp.EndOfMibView}
}
