package points

import (
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

var bootID = sync.OnceValue(func() string {
	id, _ := os.ReadFile("/proc/sys/kernel/random/boot_id") // without it, the wall clock serves
	return strings.TrimSpace(string(id))
})

// SystemUptime is the kernel's Uptime.
func SystemUptime() (string, time.Duration) {
	var now unix.Timespec
	if unix.ClockGettime(unix.CLOCK_BOOTTIME, &now) != nil {
		return "", 0
	}
	return bootID(), time.Duration(now.Nano())
}
