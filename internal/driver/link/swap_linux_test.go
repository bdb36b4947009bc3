package link

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestLastingName(t *testing.T) {
	dev := t.TempDir()
	for name, port := range map[string]string{"by-id/usb-FTDI-port0": "ttyUSB0", "by-path/usb-0:1": "ttyUSB0", "by-path/usb-0:2": "ttyUSB1"} {
		path := filepath.Join(dev, "serial", name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(filepath.Join(dev, port), nil, 0o600), os.Symlink("../../"+port, path)); err != nil {
			t.Fatal(err)
		}
	}
	for port, want := range map[string]string{"ttyUSB0": dev + "/serial/by-id/usb-FTDI-port0", "ttyUSB1": dev + "/serial/by-path/usb-0:2", "ttyUSB2": ""} {
		if got := lastingName(dev, filepath.Join(dev, port)); got != want {
			t.Errorf("%s: got %q, want %q", port, got, want)
		}
	}
}
