package snmp

import (
	"cmp"
	"strings"
	"time"

	"github.com/gosnmp/gosnmp"
)

// object is a scalar, or a column with a row for each sensor.
type object struct {
	name   string
	oid    oid
	scalar func(*mib) gosnmp.SnmpPDU
	column func(reading) gosnmp.SnmpPDU
}

const (
	system            = ".1.3.6.1.2.1.1"
	entPhysicalEntry  = ".1.3.6.1.2.1.47.1.1.1.1"
	entityGeneral     = ".1.3.6.1.2.1.47.1.4"
	entPhySensorEntry = ".1.3.6.1.2.1.99.1.1.1"

	applicationLayers = 72 // of sysServices
	sensorClass       = 8  // of PhysicalClass
	truthTrue         = 1
	truthFalse        = 2
)

// zeroDotZero stands where a vendor would name its own product.
var zeroDotZero = gosnmp.SnmpPDU{Type: gosnmp.ObjectIdentifier, Value: ".0.0"}

// objects is in the order of the OIDs.
var objects = []*object{
	scalar(system+".1", func(m *mib) gosnmp.SnmpPDU { return text("IO Gateway " + m.version) }), // sysDescr
	scalar(system+".2", constant[*mib](zeroDotZero)),                                            // sysObjectID
	scalar(system+".3", func(m *mib) gosnmp.SnmpPDU { return timeTicks(m.ticks(time.Now())) }),  // sysUpTime
	scalar(system+".4", constant[*mib](text(""))),                                               // sysContact
	scalar(system+".5", func(m *mib) gosnmp.SnmpPDU { return text(m.name) }),                    // sysName
	scalar(system+".6", constant[*mib](text(""))),                                               // sysLocation
	scalar(system+".7", constant[*mib](integer(applicationLayers))),                             // sysServices

	column(entPhysicalEntry+".2", description),                                                            // Descr
	column(entPhysicalEntry+".3", constant[reading](zeroDotZero)),                                         // VendorType
	column(entPhysicalEntry+".4", constant[reading](integer(0))),                                          // ContainedIn
	column(entPhysicalEntry+".5", constant[reading](integer(sensorClass))),                                // Class
	column(entPhysicalEntry+".6", constant[reading](integer(-1))),                                         // ParentRelPos
	column(entPhysicalEntry+".7", func(r reading) gosnmp.SnmpPDU { return text(r.ref.String()) }),         // Name
	column(entPhysicalEntry+".8", constant[reading](text(""))),                                            // HardwareRev
	column(entPhysicalEntry+".9", func(r reading) gosnmp.SnmpPDU { return text(r.device.Firmware) }),      // FirmwareRev
	column(entPhysicalEntry+".10", constant[reading](text(""))),                                           // SoftwareRev
	column(entPhysicalEntry+".11", func(r reading) gosnmp.SnmpPDU { return text(r.device.Serial) }),       // SerialNum
	column(entPhysicalEntry+".12", func(r reading) gosnmp.SnmpPDU { return text(r.device.Manufacturer) }), // MfgName
	column(entPhysicalEntry+".13", func(r reading) gosnmp.SnmpPDU { return text(r.device.Model) }),        // ModelName
	column(entPhysicalEntry+".14", constant[reading](text(""))),                                           // Alias
	column(entPhysicalEntry+".15", constant[reading](text(""))),                                           // AssetID
	column(entPhysicalEntry+".16", constant[reading](integer(truthFalse))),                                // IsFRU

	scalar(entityGeneral+".1", func(m *mib) gosnmp.SnmpPDU { return timeTicks(m.ticks(m.changed)) }), // entLastChangeTime

	column(entPhySensorEntry+".1", func(r reading) gosnmp.SnmpPDU { return integer(r.measure().kind) }),       // Type
	column(entPhySensorEntry+".2", func(r reading) gosnmp.SnmpPDU { return integer(r.measure().scale) }),      // Scale
	column(entPhySensorEntry+".3", func(r reading) gosnmp.SnmpPDU { return integer(r.measure().precision) }),  // Precision
	column(entPhySensorEntry+".4", func(r reading) gosnmp.SnmpPDU { return integer(r.measure().value) }),      // Value
	column(entPhySensorEntry+".5", func(r reading) gosnmp.SnmpPDU { return integer(r.status()) }),             // OperStatus
	column(entPhySensorEntry+".6", func(r reading) gosnmp.SnmpPDU { return text(r.point.Unit) }),              // UnitsDisplay
	column(entPhySensorEntry+".7", func(r reading) gosnmp.SnmpPDU { return timeTicks(r.readAt) }),             // ValueTimeStamp
	column(entPhySensorEntry+".8", constant[reading](gosnmp.SnmpPDU{Type: gosnmp.Gauge32, Value: uint32(0)})), // ValueUpdateRate: on change
}

func scalar(name string, value func(*mib) gosnmp.SnmpPDU) *object {
	return &object{name: name, oid: parseOID(name), scalar: value}
}

func column(name string, value func(reading) gosnmp.SnmpPDU) *object {
	return &object{name: name, oid: parseOID(name), column: value}
}

func constant[T any](value gosnmp.SnmpPDU) func(T) gosnmp.SnmpPDU {
	return func(T) gosnmp.SnmpPDU { return value }
}

func description(r reading) gosnmp.SnmpPDU {
	return text(cmp.Or(r.device.Name, r.ref.Device) + " " + cmp.Or(r.point.Name, r.ref.Point))
}

func text(s string) gosnmp.SnmpPDU {
	const longest = 255
	return gosnmp.SnmpPDU{Type: gosnmp.OctetString, Value: strings.ToValidUTF8(s[:min(len(s), longest)], "")}
}

func integer(n int) gosnmp.SnmpPDU { return gosnmp.SnmpPDU{Type: gosnmp.Integer, Value: n} }

func timeTicks(n uint32) gosnmp.SnmpPDU { return gosnmp.SnmpPDU{Type: gosnmp.TimeTicks, Value: n} }
