package link

import (
	"errors"
	"os"
	"slices"
	"testing"
)

func TestAPortIsListedOnceAndByItsID(t *testing.T) {
	dev := t.TempDir()
	if err := errors.Join(
		os.MkdirAll(dev+"/serial/by-id", 0o700), os.WriteFile(dev+"/ttyUSB0", nil, 0o600), os.WriteFile(dev+"/ttyACM0", nil, 0o600),
		os.Symlink("../../ttyUSB0", dev+"/serial/by-id/usb-FTDI"), os.Symlink("../../ttyUSB7", dev+"/serial/by-id/usb-unplugged"),
	); err != nil {
		t.Fatal(err)
	}
	if got, want := portsIn(dev), []string{dev + "/serial/by-id/usb-FTDI", dev + "/ttyACM0"}; !slices.Equal(got, want) {
		t.Errorf("the ports are %q, want %q", got, want)
	}
}
