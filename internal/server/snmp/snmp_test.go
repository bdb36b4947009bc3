package snmp

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"
	"github.com/rs/zerolog"

	"iogateway/internal/hub"
	"iogateway/internal/store"
)

func TestMeasures(t *testing.T) {
	number := func(unit string) hub.Point { return hub.Point{Kind: hub.Number, Unit: unit} }
	for _, c := range []struct {
		point hub.Point
		value hub.Value
		want  measure
	}{
		{hub.Point{Kind: hub.Binary}, hub.On, measure{12, 9, 0, 1}},
		{hub.Point{Kind: hub.Binary}, hub.Off, measure{12, 9, 0, 2}},
		{hub.Point{Kind: hub.Binary}, hub.Value{}, measure{12, 9, 0, 0}},
		{number("°C"), hub.Float(-18.0625), measure{8, 9, 3, -18063}},
		{number("°C"), hub.Value{}, measure{8, 9, 3, 0}},
		{number("mV"), hub.Float(12), measure{4, 8, 3, 12000}},
		{number("kW"), hub.Float(1.5), measure{6, 10, 3, 1500}},
		{number("%"), hub.Float(50), measure{1, 9, 3, 50000}},
		{hub.Point{Kind: hub.Number, Unit: "%", Class: "humidity"}, hub.Float(50), measure{9, 9, 3, 50000}},
		{hub.Point{Kind: hub.Number, Total: true}, hub.Float(12345678), measure{1, 9, 0, 12345678}},
		{number("kWh"), hub.Float(999999.9996), measure{1, 9, 2, 100000000}},
		{number(""), hub.Float(1798000000), measure{1, 10, 2, 179800000}},
		{number(""), hub.Float(-1e308), measure{1, 13, 0, -1e9}},
	} {
		if got := (reading{device: &hub.Description{}, point: c.point, value: c.value}).measure(); got != c.want {
			t.Errorf("%s %s: got %+v, want %+v", c.value, c.point.Unit, got, c.want)
		}
	}
}

func TestObjectsAreInOrder(t *testing.T) {
	if !slices.IsSortedFunc(objects, func(a, b *object) int { return slices.Compare(a.oid, b.oid) }) {
		t.Error("a walk would skip some")
	}
}

func emptyMIB(t *testing.T) *mib {
	s, err := store.Open(t.TempDir(), zerolog.Nop())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return newMIB(Options{Name: "house", Hub: hub.New(s, time.UTC), Store: s})
}

func TestANegativeRequestIDComesBack(t *testing.T) {
	const id, sysName = "\x02\x04\x80\x00\x00\x01", "\x06\x08\x2b\x06\x01\x02\x01\x01\x05\x00"
	const request = "\x30\x24\x02\x01\x01\x04\x01c\xa0\x1c" + id + "\x02\x01\x00\x02\x01\x00\x30\x0e\x30\x0c" + sysName + "\x05\x00"
	const want = "\x30\x29\x02\x01\x01\x04\x01c\xa2\x21" + id + "\x02\x01\x00\x02\x01\x00\x30\x13\x30\x11" + sysName + "\x04\x05house"
	if got := respond(decode([]byte(request)), emptyMIB(t).view()); string(got) != want {
		t.Errorf("got %x", got)
	}
}

func TestGarbledRequestsGetSmallAnswersOrNone(t *testing.T) {
	m, random := emptyMIB(t), rand.New(rand.NewPCG(1, 2))
	answered := 0
	for _, kind := range []gosnmp.PDUType{gosnmp.GetRequest, gosnmp.GetNextRequest, gosnmp.GetBulkRequest, gosnmp.SetRequest} {
		good, err := (&gosnmp.SnmpPacket{
			Version: gosnmp.Version2c, Community: "c", PDUType: kind, MaxRepetitions: 1 << 30,
			Variables: slices.Repeat([]gosnmp.SnmpPDU{{Name: system + ".1.0", Type: gosnmp.Null}}, 20),
		}).MarshalMsg()
		if err != nil {
			t.Fatal(err)
		}
		for range 500 {
			packet := bytes.Clone(good)
			packet[random.IntN(len(packet))] = byte(random.Uint32())
			if request := decode(packet); request != nil {
				answer := respond(request, m.view())
				if answered++; len(answer) > maxMessage {
					t.Fatalf("%x got %d bytes", packet, len(answer))
				}
			}
		}
	}
	if answered < 100 {
		t.Errorf("only %d were read", answered)
	}
}

func TestALostIndexIsNotGivenToAnotherPoint(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "gateway.db"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	s, err := store.Open(dir, zerolog.Nop())
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	m := newMIB(Options{Hub: hub.New(s, time.UTC), Store: s})
	m.listSensors()
	if highest, _ := m.indexes.Get("highest"); highest < 1_000_000 || highest >= 1<<30 {
		t.Errorf("indexes go on from %d", highest)
	}
}
