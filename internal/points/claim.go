package points

import (
	"cmp"
	"fmt"

	"iogateway/internal/hub"
	"iogateway/internal/points/relay"
)

// Claim gives an output the owner and the limits that a virtual device declares, or says why it cannot.
func (r *Reader) Claim(c hub.Claim) error {
	for _, other := range r.claims[c.Ref] {
		if (c.Exclusive || other.Exclusive) && (c.Role == "" || c.Role != other.Role) {
			return fmt.Errorf("%s is already driven by the %s; an output has one owner, so name another", c.Ref, other.Owner)
		}
	}
	if c.Trial {
		return nil
	}
	r.claims[c.Ref] = append(r.claims[c.Ref], c)

	if r.settings.Devices[c.Device] == nil { // it is yet to be discovered
		return nil
	}
	points := r.settings.Devices[c.Device].Points
	if points[c.Point] == nil {
		points[c.Point] = &Options{}
	}
	options := points[c.Point]
	options.Owner, options.Hidden = cmp.Or(options.Owner, c.Owner), options.Hidden || c.Hides
	if c.Holds && options.Pulse > 0 {
		return fmt.Errorf("%s has a pulse, which the %s would repeat without end; remove `pulse` and `as: button`, or limit it with `max_on`", c.Ref, c.Owner)
	}
	if c.Interlocked {
		if options.Interlock != "" {
			return fmt.Errorf("%s already belongs to the interlock %q; a cover interlocks its two outputs itself, so give it two free ones", c.Ref, options.Interlock)
		}
		// The space in an owner keeps the name apart from those that users give.
		options.Interlock = c.Owner
		r.settings.Interlocks[c.Owner] = relay.Interlock{Pause: c.Pause}
	}
	if c.MaxOn > 0 {
		if options.Pulse > 0 || options.MaxOn > 0 && options.MaxOn < c.MaxOn {
			return fmt.Errorf("%s has a pulse or max_on that would cut a run short; remove it, since the %s times its outputs itself", c.Ref, c.Owner)
		}
		if on, _ := hub.ParseBool(options.OnStop); on {
			return fmt.Errorf("%s has `on_stop: on`, which would leave the motor running with nothing to stop it; remove it", c.Ref)
		}
		options.MaxOn = c.MaxOn
	}
	return nil
}
