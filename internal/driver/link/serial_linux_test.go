package link

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/creack/pty"
	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

func newPTY(t *testing.T) (a Address, master *os.File) {
	t.Helper()
	master, port, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { master.Close(); port.Close() })
	return Address{Kind: Serial, Target: port.Name(), Baud: 9600}, master
}

func expectRefusal(t *testing.T, a Address, cure string) {
	t.Helper()
	if _, err := openSerial(a); err == nil || !strings.Contains(err.Error(), cure) {
		t.Errorf("opening %s gave %v, want %q", a, err, cure)
	}
}

func TestASerialPortHasOneUserEvenAsRoot(t *testing.T) {
	a, _ := newPTY(t)
	other, err := serial.Open(a.Target, &serial.Mode{})
	if err != nil {
		t.Fatal(err)
	}
	expectRefusal(t, a, "another program holds the port; stop it")
	other.Close()

	for range 2 {
		port, err := openSerial(a)
		if err != nil {
			t.Fatal(err)
		}
		expectRefusal(t, a, "another program holds the port; stop it")
		port.Close()
		if _, err := port.Write([]byte("late")); !errors.Is(err, fs.ErrClosed) {
			t.Errorf("a write after closing gave %v", err)
		}
	}
}

// A pty clears PARENB, but keeps the other bits of the character's format.
func TestParityAndStopBitsReachThePort(t *testing.T) {
	for format, want := range map[Address]uint32{{}: 0, {TwoStopBits: true}: unix.CSTOPB, {Parity: OddParity}: unix.PARODD} {
		a, master := newPTY(t)
		a.Parity, a.TwoStopBits = format.Parity, format.TwoStopBits
		port, err := openSerial(a)
		if err != nil {
			t.Fatal(err)
		}
		settings, err := unix.IoctlGetTermios(int(master.Fd()), unix.TCGETS)
		if err != nil || settings.Cflag&(unix.CSTOPB|unix.PARODD) != want {
			t.Errorf("%#v gave %+v, %v", format, settings, err)
		}
		port.Close()
	}
	if even := serialMode(Address{Parity: EvenParity}); even.Parity != serial.EvenParity {
		t.Errorf("even parity gave %+v", even)
	}
}

func TestASerialPortIsReadInASiteOfManyDescriptors(t *testing.T) {
	a, master := newPTY(t)
	for range 1024 {
		other, err := os.Open(os.DevNull)
		if err != nil {
			t.Skip(err)
		}
		defer other.Close()
	}
	conn, err := Open(t.Context(), a)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if _, err := master.WriteString("A"); err != nil {
		t.Fatal(err)
	}
	if got := <-conn.Received(); string(got) != "A" {
		t.Errorf("got %q, %v", got, conn.Err())
	}
	master.Close()
	if _, open := <-conn.Received(); open || !errors.Is(conn.Err(), errUnplugged) {
		t.Errorf("unplugging gave %v", conn.Err())
	}
}

func TestWhatCannotBeOpenedGetsItsCure(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "file")
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	expectRefusal(t, Address{Kind: Serial, Target: file}, "not a serial port")
	expectRefusal(t, Address{Kind: Serial, Target: dir}, "not a serial port")
	expectRefusal(t, Address{Kind: Serial, Target: file + "2"}, "plug the adapter in")
	if err := explainSerial(syscall.EACCES); !strings.Contains(err.Error(), "dialout") {
		t.Errorf("a missing permission gave %v", err)
	}
}
