package link

import (
	"path/filepath"
	"regexp"
)

var numberedUSBPort = regexp.MustCompile(`^/dev/(ttyUSB|ttyACM)\d+$`)

// MaySwapWith reports whether two links are USB serial ports that Linux numbers in the order in which it finds them.
func (a Address) MaySwapWith(other Address) bool {
	own, others := numberedUSBPort.FindStringSubmatch(a.Target), numberedUSBPort.FindStringSubmatch(other.Target)
	return own != nil && others != nil && own[1] == others[1] && a.Target != other.Target
}

// LastingName gives the path of a serial port that outlasts a reboot, or "" if this machine has none for it.
func (a Address) LastingName() string { return lastingName("/dev", a.Target) }

// lastingName falls back on the USB socket, since adapters with no serial number share one name in by-id.
func lastingName(dev, port string) string {
	for _, pattern := range []string{"serial/by-id/*", "serial/by-path/*"} {
		paths, _ := filepath.Glob(filepath.Join(dev, pattern)) // the patterns are well formed
		for _, path := range paths {
			if device, err := filepath.EvalSymlinks(path); err == nil && device == port {
				return path
			}
		}
	}
	return ""
}
