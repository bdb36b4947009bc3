package link

import (
	"path/filepath"
	"runtime"

	"go.bug.st/serial"
)

// SerialPorts lists this machine's serial ports, each by the name that is most likely to outlast a reboot.
func SerialPorts() []string {
	if runtime.GOOS == "linux" {
		// The library opens ports to list them, which would disturb one that is in use.
		return portsIn("/dev")
	}
	ports, _ := serial.GetPortsList() // a port can still be typed
	return ports
}

func portsIn(dev string) (ports []string) {
	listed := map[string]bool{}
	for _, pattern := range []string{"serial/by-id/*", "serial[0-9]", "ttyUSB*", "ttyACM*", "ttyAMA*", "ttySC*"} {
		paths, _ := filepath.Glob(filepath.Join(dev, pattern)) // the patterns are well formed
		for _, path := range paths {
			if device, err := filepath.EvalSymlinks(path); err == nil && !listed[device] {
				listed[device], ports = true, append(ports, path)
			}
		}
	}
	return ports
}
