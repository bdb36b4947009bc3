package app

import (
	"os"
	"runtime/debug"
	"time"
)

// limitGarbage gives back what reading a config leaves behind, and has a large site collect garbage sooner.
// Go lets the heap grow to twice its use, which for a thousand boards is more than a small Pi has to spare.
func limitGarbage(devices int) {
	const usual, least, devicesPerPercent = 100, 15, 4
	const startTakes = 3 * time.Second
	time.AfterFunc(startTakes, debug.FreeOSMemory)
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(max(least, usual-devices/devicesPerPercent))
	}
}
