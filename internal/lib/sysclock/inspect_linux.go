package sysclock

import (
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// Every PC has a clock battery, and a virtual one, which may show none, has its host's time.
var keepsTime = sync.OnceValue(func() bool {
	return runtime.GOARCH == "amd64" || runtime.GOARCH == "386" || holdsDate("/sys/class/rtc/rtc0/since_epoch")
})

// holdsDate reports whether a hardware clock is there and has run on. With no battery, as in a Raspberry Pi 5, it starts in 1970.
func holdsDate(path string) bool {
	const firstPlausibleYear = 2020
	text, _ := os.ReadFile(path)
	seconds, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
	return err == nil && time.Unix(seconds, 0).Year() >= firstPlausibleYear
}

func inspect() machine {
	var boot unix.Timespec
	var timex unix.Timex // with no modes, the call only reads
	if keepsTime() || unix.ClockGettime(unix.CLOCK_BOOTTIME, &boot) != nil {
		return machine{keepsTime: true}
	}
	// A sandbox may forbid the question; the clock then counts as set.
	_, err := unix.Adjtimex(&timex)
	return machine{upFor: time.Duration(boot.Nano()), synchronised: err != nil || timex.Status&unix.STA_UNSYNC == 0}
}
