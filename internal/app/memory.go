package app

import (
	"os"
	"runtime/debug"
)

// limitGarbage has a large site collect garbage sooner. Go lets the heap grow to twice of
// what is in use, which is nothing for ten boards, and more than a small Pi has to spare for a thousand.
func limitGarbage(devices int) {
	const usual, least, devicesPerPercent = 100, 25, 4
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(max(least, usual-devices/devicesPerPercent))
	}
}
