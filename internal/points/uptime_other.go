//go:build !linux

package points

import "time"

// SystemUptime is an Uptime that knows nothing, which leaves the wall clock.
func SystemUptime() (string, time.Duration) { return "", 0 }
