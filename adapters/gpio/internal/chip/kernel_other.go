//go:build !linux

package chip

import "errors"

var errNeedsLinux = errors.New("GPIO needs Linux; on this system, try it with `gateway sim gpio`")

// List describes the machine's chips.
func List() ([]Info, error) { return nil, errNeedsLinux }

// Open opens a chip by its name or label.
func Open(string) (Chip, error) { return nil, errNeedsLinux }
