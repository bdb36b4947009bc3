//go:build unix

package testbed

import (
	"fmt"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// Mosquitto is the real broker.
type Mosquitto struct {
	*Process
	Port int
	Dir  string

	t testing.TB
}

// StartMosquitto runs it with its defaults, open to all on a loopback port. Each of lines is added to its config.
func StartMosquitto(t testing.TB, lines ...string) *Mosquitto {
	t.Helper()
	Need(t, "mosquitto")
	m := &Mosquitto{t: t, Port: Port(t), Dir: t.TempDir()}
	m.Configure(lines...)
	m.Start()
	return m
}

// Configure replaces the added lines, for the next Start.
func (m *Mosquitto) Configure(lines ...string) {
	m.t.Helper()
	me, err := user.Current()
	must(m.t, err)
	config := fmt.Sprintf("per_listener_settings true\nuser %s\npersistence_location %s/\nlistener %d 127.0.0.1\n", me.Username, m.Dir, m.Port)
	if !strings.Contains(strings.Join(lines, "\n"), "allow_anonymous") {
		config += "allow_anonymous true\n"
	}
	WriteFile(m.t, filepath.Join(m.Dir, "mosquitto.conf"), config+strings.Join(lines, "\n")+"\n")
}

// Start runs it again after Stop or Kill.
func (m *Mosquitto) Start() {
	m.t.Helper()
	m.Process = Start(m.t, exec.Command(Need(m.t, "mosquitto"), "-c", filepath.Join(m.Dir, "mosquitto.conf")))
	m.AwaitLog(" running")
}

// Reload has it read its files again.
func (m *Mosquitto) Reload() {
	m.t.Helper()
	m.Signal(syscall.SIGHUP)
	m.AwaitLog("Reloading config")
}

// URL is the broker's mqtt.url.
func (m *Mosquitto) URL() string { return "mqtt://" + Loopback(m.Port) }
