package hub

import "time"

// Claim says that a virtual device drives an output, and within which limits.
// They hold whoever switches the output, and while the virtual device is stuck or gone.
type Claim struct {
	Ref
	Owner string // as in Command.By: "cover blind"
	// Trial only asks whether the claim would be granted. It records nothing, and so may come at any time.
	Trial bool
	// Exclusive makes any other claim a mistake, except those with the same Role.
	Exclusive bool
	Role      string
	// Hides says that users are meant to work the owner, and not the output.
	Hides bool
	// Holds says that the owner switches the output on again whenever it finds it off, so it must have no pulse.
	Holds bool

	// Interlocked puts all such outputs of the owner into one interlock, with Pause.
	Interlocked bool
	Pause       time.Duration
	MaxOn       time.Duration
}
