package powerant

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"

	"iogateway/adapters/powerant/internal/simulator"
	"iogateway/internal/driver/link"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/rig"
)

func atTerminal(t *testing.T, specs []simulator.Spec, test func(*testing.T, terminal, *simulator.Bus)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		bus := simulator.New(specs...)
		cable := sim.NewCable(bus)
		defer cable.Unplug()
		conn, err := cable.Open(t.Context(), link.Address{})
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		test(t, terminal{newLine(conn), allowance(link.Serial, 0)}, bus)
	})
}

// boards reads "id", "id base" or "id base via".
func boards(texts ...string) (specs []simulator.Spec) {
	for _, text := range texts {
		fields := append(strings.Fields(text), "", "", "")
		spec := simulator.Spec{ID: fields[0], Base: fields[1], Mode: "SWSE"}
		if fields[2] != "" {
			spec.Via = strings.Split(fields[2], "+")
		}
		specs = append(specs, spec)
	}
	return specs
}

func TestScanOnlyAsksAndItsConfigIsGood(t *testing.T) {
	for want, specs := range map[string][]simulator.Spec{
		"[{  []}]":                             boards(""),
		"[{3P  []}]":                           boards("3P"),
		"[{1  []} {A  []} {a  []} {12  []}]":   boards("12", "a", "A", "1"),
		"[{007  []} {950  []}]":                boards("007", "950"),
		"[{500  []} {501  []}]":                boards("500", "501"),
		"[{1 0 []} {2 0 [1]} {3 0 [1 2]}]":     boards("1 0", "2 1 1", "3 2 2"),
		"[{01 00 []} {02 00 []} {07 00 [02]}]": boards("01 00", "02 00", "07 02 02"),
		"[{2  []}]":                            boards("1", "1", "2"),
	} {
		atTerminal(t, specs, func(t *testing.T, line terminal, bus *simulator.Bus) {
			bus.Tamper(func(request, reply string) string {
				if !strings.HasSuffix(request, "??") && request != "!!!" {
					t.Errorf("the scan sent %q", request)
				}
				return reply
			})
			ids, _ := parseIDs(usualIDs)
			s := scan{terminal: line, ids: ids, mayWiden: true, hops: 15, progress: io.Discard}
			equal(t, "error", s.run(t.Context()), nil)
			var found []address
			for _, f := range s.found {
				found = append(found, f.address)
			}
			equal(t, "found", fmt.Sprint(found), want)
			equal(t, "mistakes", rig.Mistakes(s.config("/dev/ants"), Type()), "")
		})
	}
}

func TestListsOfIDs(t *testing.T) {
	for list, want := range map[string]string{
		"8-11, 3P": "[8 9 10 11 3P]", "008-010": "[008 009 010]", "Y-b": "[Y Z a b]",
		"": "not an id", "1-1000": "not an id", "9-1": "not a range", "1-": "not a range", "AA-AC": "not a range",
	} {
		ids, err := parseIDs(list)
		holds(t, list, fmt.Sprint(ids, err), want)
	}
}

func TestSetID(t *testing.T) {
	for _, c := range []struct {
		specs    []simulator.Spec
		id, base string // a base of "-" is kept
		want     string // id, base and EEPROM writes
		complain string
	}{
		{boards(""), "12", "45", "12,45,2", ""},
		{boards("1 0"), "2", "-", "2,0,1", ""},
		{boards("1 0"), "1", "0", "1,0,0", ""},
		{boards("1 0"), "", "", ",,2", ""},
		{boards("1 0"), "007", "000", "007,000,2", ""},
		{boards("1 0"), "007", "-", "1,0,0", "the base 0 does not go with the id 007"},
		{boards("1", "2"), "3", "-", "1,,0", "several boards answer"},
		{boards("", ""), "3", "-", ",,0", "several boards answer"},
		{boards("1 0 9"), "3", "-", "1,0,0", "no board answers"},
	} {
		atTerminal(t, c.specs, func(t *testing.T, line terminal, bus *simulator.Bus) {
			err := line.commission(t.Context(), address{id: c.id, base: c.base}, c.base == "-", io.Discard)
			if (err == nil) != (c.complain == "") || !strings.Contains(fmt.Sprint(err), c.complain) {
				t.Errorf("%v: got %v", c, err)
			}
			equal(t, "the board", bus.Get("id")+","+bus.Get("base")+","+bus.Get("eeprom_writes"), c.want)
		})
	}
}

func TestSendExplainsEveryLine(t *testing.T) {
	for command, want := range map[string]string{
		"1>2=A": "sent   1>2=A\nheard  2=A  the request, passed on\nheard  1+2=  board 2 to base 1: switched\nheard  0+2=  board 2 to base 0: switched\n<nil>",
		"1?=":   "board 1 to base 0: a b c d e f g h i j k l m n off\n<nil>",
		"1=K":   "the board refused it",
		"1>7??": "no reply",
	} {
		atTerminal(t, boards("1 0", "2 1 1"), func(t *testing.T, line terminal, _ *simulator.Bus) {
			var out strings.Builder
			err := line.relay(t.Context(), command, &out)
			holds(t, command, out.String()+fmt.Sprint(err), want)
		})
	}
}
