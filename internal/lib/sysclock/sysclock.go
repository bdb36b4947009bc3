// Package sysclock tells whether the machine's date and time can be believed.
package sysclock

import "time"

// longestWait is how long after its boot a machine waits for a time server. Then its own
// time counts, since a house with no network is better heated late than not at all.
const longestWait = 10 * time.Minute

type machine struct {
	upFor        time.Duration
	synchronised bool // with a time server
	keepsTime    bool // while it has no power
}

func (m machine) awaitsTime() bool { return !m.synchronised && !m.keepsTime && m.upFor < longestWait }

// AwaitsTime reports whether the machine has just booted with no clock battery, and has not heard
// from a time server yet. A Raspberry Pi then shows the time that it last saved, which looks plausible.
func AwaitsTime() bool { return inspect().awaitsTime() }
