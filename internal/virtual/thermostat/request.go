package thermostat

import (
	"fmt"
	"math"
	"strings"
	"time"

	"iogateway/internal/hub"
)

const finestStep = 0.01

// request is what the user has asked of a thermostat. Its fields are part of the store's format.
type request struct {
	Off    bool     `json:",omitempty"`
	Target *float64 `json:",omitempty"` // nil until someone sets one
	Preset string   `json:",omitempty"` // outranks Target while the config has it
	// SetAt is when Target was set, until the schedule's next entry has come.
	SetAt time.Time `json:",omitzero"`
}

func (s *spec) clamp(target float64) float64 { return min(max(target, s.min), s.max) }

func (s *spec) preset(name string) (preset, bool) {
	for _, p := range s.presets {
		if strings.EqualFold(p.name, strings.TrimSpace(name)) {
			return p, true
		}
	}
	return preset{}, false
}

// setting is the target in force, and the preset that gives it.
func (s *spec) setting(r request, scheduled slot) preset {
	switch p, isPreset := s.preset(r.Preset); {
	case r.SetAt.Before(scheduled.start):
		return scheduled.setting
	case isPreset:
		return p
	case r.Target != nil:
		return preset{target: s.clamp(*r.Target)}
	}
	return preset{target: s.target}
}

// amend returns the request as a command leaves it.
func (s *spec) amend(r request, command *hub.PendingCommand, now time.Time) (amended request, warning string, err error) {
	word := strings.ToLower(strings.TrimSpace(command.Value.String()))
	var chosen preset
	switch command.Point {
	case hub.ThermostatMode:
		on, isBool := hub.ParseBool(word)
		if mode := s.words().mode; !isBool && word != mode {
			return r, "", hub.Refusef("%.40q is not a mode of %s; send %s or %s", word, s.id, off, mode)
		}
		r.Off = isBool && !on
		return r, "", nil
	case hub.ThermostatPreset:
		var isPreset bool
		if chosen, isPreset = s.preset(word); word == hub.NoPreset {
			chosen.target = s.setting(r, s.schedule.at(now)).target
		} else if !isPreset {
			return r, "", hub.Refusef("%.40q is not a preset of %s; send one of %s", word, s.id, strings.Join(s.presetChoices(), ", "))
		}
	default:
		asked := command.Value.Float()
		if chosen.target = s.round(asked); math.Abs(chosen.target-asked) >= finestStep {
			warning = fmt.Sprintf("the target goes in steps of %v, so it is %s", s.step, hub.Float(chosen.target))
		}
	}
	r.Target, r.Preset, r.SetAt = &chosen.target, chosen.name, now.UTC()
	return r, warning, nil
}

func (s *spec) round(target float64) float64 {
	if s.step > 0 && target > s.min && target < s.max {
		target = math.Round(target/s.step) * s.step
	}
	return s.clamp(math.Round(target/finestStep) / (1 / finestStep))
}
