package onewire

import (
	"time"

	"iogateway/internal/hub"
)

const (
	chipsPoint        = "chips"
	transactionsPoint = "transactions"
	reconnectsPoint   = "reconnects"
	resetPoint        = "reset_diagnostics"
	forgetPoint       = "forget_missing"
	agePoint          = "age"
	maxAgePoint       = "max_age"
)

var busDiagnostics = []hub.Point{
	{ID: chipsPoint, Name: "Chips", Kind: hub.Number, Category: hub.Diagnostic, Icon: "mdi:chip"},
	{ID: transactionsPoint, Name: "Transactions", Kind: hub.Number, Category: hub.Diagnostic, Total: true, Disabled: true},
	{ID: reconnectsPoint, Name: "Reconnects since reset", Kind: hub.Number, Category: hub.Diagnostic, Total: true},
	{ID: resetPoint, Name: "Reset diagnostics", Kind: hub.Action, Writable: true, Category: hub.Diagnostic},
	{ID: forgetPoint, Name: "Forget missing chips", Kind: hub.Action, Writable: true, Category: hub.Setting},
}

// agePoints makes the two points that tell how old a reading is. of names it, or is "" for a whole chip.
func agePoints(prefix, of string) []hub.Point {
	if of != "" {
		of = " of " + of
	}
	age := hub.Point{ID: prefix + agePoint, Name: "Age" + of, Kind: hub.Number, Class: "duration", Unit: "s", Category: hub.Diagnostic, Disabled: true}
	longest := age
	longest.ID, longest.Name = prefix+maxAgePoint, "Greatest age"+of
	return []hub.Point{age, longest}
}

type freshness struct {
	read   time.Time // of the last good reading
	maxAge time.Duration
}

// age is 0 before the first reading.
func (f *freshness) age() time.Duration {
	if f.read.IsZero() {
		return 0
	}
	return time.Since(f.read)
}

func (s *session) showDiagnostics() {
	s.diagnosticsDue = s.nextTick(min(max(s.pollFor(hub.Number), time.Second), numberPoll))
	for _, g := range s.signals {
		s.showAge(g)
	}
	s.device.Set(transactionsPoint, hub.Float(float64(s.counts.Transactions)))
	s.device.Set(reconnectsPoint, hub.Float(float64(s.counts.Reconnects)))
}

func (s *session) showChipCount() {
	count := 0.0
	for _, c := range s.chips {
		if c.present && c.rom.Family() != noiseFamily {
			count++
		}
	}
	s.device.Set(chipsPoint, hub.Float(count))
}

// showAge shows that of a point of the bus, or of a chip, which goes by its oldest signal.
func (s *session) showAge(of *signal) {
	d, prefix, signals := of.device, of.feeds[0].point+"_", []*signal{of}
	if d != s.device {
		prefix, signals = "", of.on.own
	}
	var age, longest time.Duration
	for _, g := range signals {
		if g.read.IsZero() {
			return
		}
		age, longest = max(age, g.age()), max(longest, g.maxAge, g.age())
	}
	d.Set(prefix+agePoint, hub.Float(age.Round(time.Second).Seconds()))
	d.Set(prefix+maxAgePoint, hub.Float(longest.Round(time.Second).Seconds()))
}

// press carries out one of the bus's buttons.
func (s *session) press(command *hub.PendingCommand) {
	if command.Point == forgetPoint {
		s.forgetMissing()
	} else {
		s.counts.Transactions, s.counts.Reconnects = 0, 0
		for _, g := range s.signals {
			g.maxAge = 0
		}
		s.showDiagnostics()
	}
	command.Finish(nil)
}
