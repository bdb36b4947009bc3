//go:build unix

// Package testbed runs the built gateway and real programs such as mosquitto
// for a test, on loopback only, and ends them when the test does.
package testbed

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"iogateway/internal/testutil/record"
)

// Missing skips a test for want of something, or fails it where scripts/test.sh allows no skips.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("TEST_NO_SKIPS") != "" {
		t.Fatalf("needs %s", what)
	}
	t.Skipf("needs %s, which scripts/test.sh installs", what)
}

// Need finds a program, or calls Missing.
func Need(t testing.TB, program string) string {
	t.Helper()
	for _, candidate := range []string{program, filepath.Join("/usr/sbin", program)} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Missing(t, program)
	return ""
}

// Port reserves a loopback TCP port for the whole test, so that a server can restart on it.
// It is below those that the kernel hands out, and a UDP socket of the same number keeps other tests off it.
func Port(t testing.TB) int {
	t.Helper()
	for range 1000 {
		port := 20000 + rand.N(12000)
		reservation, err := net.ListenPacket("udp", Loopback(port))
		if err != nil {
			continue
		}
		if isFree(port) {
			t.Cleanup(func() { reservation.Close() })
			return port
		}
		reservation.Close()
	}
	t.Fatal("no free port")
	return 0
}

// isFree binds the TCP port without listening. A listener would live on, for a moment, in any process that another test is forking.
func isFree(port int) bool {
	socket, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	if err != nil {
		return false
	}
	defer syscall.Close(socket)
	return syscall.SetsockoptInt(socket, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1) == nil &&
		syscall.Bind(socket, &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}, Port: port}) == nil
}

// Loopback spells the address of a port.
func Loopback(port int) string { return fmt.Sprint("127.0.0.1:", port) }

// AwaitPort waits for something to listen.
func AwaitPort(t testing.TB, port int) {
	t.Helper()
	if !record.Poll(func() bool {
		conn, err := net.Dial("tcp", Loopback(port))
		return err == nil && conn.Close() == nil
	}) {
		t.Fatalf("nothing listens on port %d", port)
	}
}

// WriteFile writes a file or fails the test.
func WriteFile(t testing.TB, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

// Process is a program that a test has started.
type Process struct {
	Stdout, Stderr record.Text

	t      testing.TB
	cmd    *exec.Cmd
	exited chan struct{}
}

// Start runs a command, and kills it at the end of the test. A failed test shows what it printed.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{t: t, cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &p.Stdout, &p.Stderr, time.Second
	dieWithTest(cmd)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		defer close(p.exited)
		_ = cmd.Wait() // the status is in ProcessState
	}()
	t.Cleanup(func() {
		p.Kill()
		for _, sign := range []string{"WARNING: DATA RACE", "panic:", "please report this"} {
			if p.Stderr.Count(sign) > 0 {
				t.Errorf("%s printed %q", filepath.Base(cmd.Path), sign)
			}
		}
		if t.Failed() {
			t.Logf("%s printed:\n%s%s", strings.Join(cmd.Args, " "), tail(p.Stdout.String()), tail(p.Stderr.String()))
		}
	})
	return p
}

func tail(text string) string { return text[max(len(text)-4000, 0):] }

// PID is the process's id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Signal sends a signal, unless the process has ended.
func (p *Process) Signal(signal syscall.Signal) {
	if err := p.cmd.Process.Signal(signal); err != nil && !errors.Is(err, os.ErrProcessDone) {
		p.t.Error(err)
	}
}

// Wait returns the exit status.
func (p *Process) Wait() int {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(record.Patience):
		p.Signal(syscall.SIGQUIT) // a Go program then shows where it hangs
		p.t.Fatalf("%s does not end", p.cmd.Path)
	}
	return p.cmd.ProcessState.ExitCode()
}

// Stop sends SIGTERM and returns the exit status.
func (p *Process) Stop() int {
	p.t.Helper()
	p.Signal(syscall.SIGTERM)
	return p.Wait()
}

// Kill ends the process with no warning.
func (p *Process) Kill() {
	p.Signal(syscall.SIGKILL)
	<-p.exited
}

// AwaitLog waits for a phrase on stderr.
func (p *Process) AwaitLog(phrase string) {
	p.t.Helper()
	if !p.Stderr.Await(phrase, 1) {
		p.t.Fatalf("%q was never logged", phrase)
	}
}
