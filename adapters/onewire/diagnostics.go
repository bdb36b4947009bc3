package onewire

import (
	"time"

	"iogateway/internal/adapter"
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

// age is the time since the last good reading, or 0 before the first.
func (g *signal) age() time.Duration {
	if g.read.IsZero() {
		return 0
	}
	return time.Since(g.read)
}

func (s *session) showDiagnostics() {
	s.diagnosticsDue = s.onTheBeat(min(max(s.pollFor(hub.Number), time.Second), numberPoll))
	for _, c := range s.chips {
		if c.device != nil {
			showAge(c.device, "", c.own...)
		}
	}
	for _, g := range s.free {
		showAge(s.device, g.feeds[0].point+"_", g)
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

// showAge goes by the oldest of signals.
func showAge(d *adapter.Device, prefix string, signals ...*signal) {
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
func (s *session) press(order *hub.Order) {
	if order.Point == forgetPoint {
		s.forgetMissing()
	} else {
		s.counts.Transactions, s.counts.Reconnects = 0, 0
		for _, g := range s.signals {
			g.maxAge = 0
		}
		s.showDiagnostics()
	}
	order.Finish(nil)
}
