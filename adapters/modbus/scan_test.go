package modbus

import (
	"context"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"

	"iogateway/adapters/modbus/internal/simulator"
	"iogateway/internal/driver/link"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/rig"
)

// scan has the units hear only a serial port that is set to 4800 Bd and even parity.
func (b *bench) scan(at link.Address) (string, error) {
	deaf := sim.NewCable(newLineOf(b.t, simulator.Options{Profiles: []string{"generic"}, Framing: "tcp", Echo: true}))
	defer deaf.Unplug()
	s := &scanner{timeout: 100 * time.Millisecond, progress: io.Discard, open: func(ctx context.Context, a link.Address) (*link.Conn, error) {
		if a.Kind == link.Serial && (a.Baud != 4800 || a.Parity != link.EvenParity) {
			return deaf.Open(ctx, a)
		}
		return b.cable.Open(ctx, a)
	}}
	var out strings.Builder
	err := s.run(b.t.Context(), settingsToTry(lineSetting{at, usualFraming(at)}, &pflag.FlagSet{}), []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 200}, &out)
	return out.String(), err
}

func TestScanFindsTheLineAndItsUnitsAndOnlyReads(t *testing.T) {
	profiles := []string{"waveshare-relay-8d", "waveshare-relay-32", "sdm630", "sdm120", "pzem-016", "r4d3b16"}
	for want, at := range map[string]link.Address{
		"baud: 4800\n    parity: even": {Kind: link.Serial, Target: "/dev/line"},
		"framing: rtu":                 {Kind: link.TCP, Target: "server:502"},
	} {
		onLineWith(t, simulator.Options{Profiles: profiles, Addresses: []int{4, 5, 6, 7, 9, 200}, Framing: "rtu", Baud: 4800}, func(b *bench) {
			found, err := b.scan(at)
			if mistakes := rig.Mistakes(found, Type()); err != nil || mistakes != "" || strings.Count(found, want) != len(profiles) {
				t.Fatalf("got %v, %s in\n%s", err, mistakes, found)
			}
			for i, unit := range strings.Split(found, "modbus_")[1:] {
				if wantLine := strings.Replace("profile: "+profiles[i]+" ", "profile: r4d3b16 ", "{holding: 1,", 1); !strings.Contains(unit, wantLine) {
					t.Errorf("no %q in %s", wantLine, unit)
				}
			}
			for _, a := range b.asked.All() {
				if function := map[int]int{8: 1, 12: 7}[len(a.frame)]; a.frame[function] > 4 {
					t.Errorf("scan sent % X", a.frame)
				}
			}
		})
	}
}

func TestScanTakesNoEchoForAUnit(t *testing.T) {
	onLineWith(t, simulator.Options{Profiles: []string{"generic"}, Addresses: []int{99}, Echo: true}, func(b *bench) {
		if found, err := b.scan(link.Address{Kind: link.Serial, Target: "/dev/line"}); err == nil || !strings.Contains(err.Error(), "wires A and B") {
			t.Errorf("got %q, %v", found, err)
		}
	})
}
