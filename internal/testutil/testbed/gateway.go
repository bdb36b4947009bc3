//go:build unix

package testbed

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"

	"github.com/spf13/pflag"

	"iogateway/adapters"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/record"
)

var buildDir string

// Main is the TestMain of a package that uses Binary.
func Main(m *testing.M) {
	m.Run()
	if buildDir != "" {
		os.RemoveAll(buildDir)
	}
}

var build = sync.OnceValues(func() (path string, err error) {
	if built := os.Getenv("TEST_GATEWAY"); built != "" {
		return built, nil
	}
	if buildDir, err = os.MkdirTemp("", "gateway-test-"); err != nil {
		return "", err
	}
	path = filepath.Join(buildDir, "gateway")
	if output, err := exec.Command("go", "build", "-o", path, "iogateway/cmd/gateway").CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, output)
	}
	return path, nil
})

// Binary is the path of the built gateway.
func Binary(t testing.TB) string {
	t.Helper()
	path, err := build()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// Run runs the gateway's command line to its end.
func Run(t testing.TB, args ...string) (stdout, stderr string, status int) {
	t.Helper()
	p := Start(t, exec.Command(Binary(t), args...))
	status = p.Wait()
	return p.Stdout.String(), p.Stderr.String(), status
}

// Gateway is `gateway run` on a folder of its own.
type Gateway struct {
	*Process
	Dir string
	Env []string // added to the environment by the next Start

	t testing.TB
}

// NewGateway writes a config. The console is off unless Env says otherwise.
func NewGateway(t testing.TB, yaml string) *Gateway {
	t.Helper()
	g := &Gateway{t: t, Dir: t.TempDir(), Env: []string{"IOGATEWAY_HTTP__LISTEN=off"}}
	g.Save(yaml)
	return g
}

// StartGateway is NewGateway and Start.
func StartGateway(t testing.TB, yaml string) *Gateway {
	t.Helper()
	g := NewGateway(t, yaml)
	g.Start()
	return g
}

// ConfigPath is where the config is.
func (g *Gateway) ConfigPath() string { return filepath.Join(g.Dir, "config.yaml") }

// Save replaces the config.
func (g *Gateway) Save(yaml string) {
	g.t.Helper()
	WriteFile(g.t, g.ConfigPath(), yaml)
}

// Start runs it, for the first time or after Stop or Kill.
func (g *Gateway) Start() {
	g.t.Helper()
	cmd := exec.Command(Binary(g.t), "run", "-c", g.ConfigPath())
	cmd.Env = append(os.Environ(), g.Env...)
	g.Process = Start(g.t, cmd)
}

// Sim is a simulated device on a real socket or pty.
type Sim struct {
	sim.Board
	sim.Server
	Moves *record.Moves

	t testing.TB
}

// StartSim does what `gateway sim TYPE FLAGS…` does, inside the test.
func StartSim(t testing.TB, typeName string, flags ...string) *Sim {
	t.Helper()
	return StartWrappedSim(t, typeName, func(board sim.Board) sim.Board { return board }, flags...)
}

// StartWrappedSim is StartSim for a test that gets between the board and its wire.
func StartWrappedSim(t testing.TB, typeName string, wrap func(sim.Board) sim.Board, flags ...string) *Sim {
	t.Helper()
	for _, family := range adapters.All() {
		if family.Name != typeName {
			continue
		}
		set := pflag.NewFlagSet(typeName, pflag.ContinueOnError)
		build := family.Simulator(set)
		must(t, set.Parse(flags))
		board, err := build()
		must(t, err)
		board = wrap(board)
		s := &Sim{Board: board, Moves: record.MovesOf(board), t: t}
		if family.SimulatorPort == 0 {
			s.Server, err = sim.ListenPTY(filepath.Join(t.TempDir(), "port"), board)
		} else {
			s.Server, err = sim.ListenTCP(Loopback(Port(t)), board)
		}
		must(t, err)
		t.Cleanup(s.Unplug)
		return s
	}
	t.Fatalf("there is no type %s", typeName)
	return nil
}

// Do acts on the device with lines such as "in1 on".
func (s *Sim) Do(lines ...string) {
	s.t.Helper()
	for _, line := range lines {
		must(s.t, sim.Do(s.Board, line))
	}
}

// Plug serves again, once no process that is being forked holds the old listener.
func (s *Sim) Plug() (err error) {
	record.Poll(func() bool { err = s.Server.Plug(); return !errors.Is(err, syscall.EADDRINUSE) })
	return err
}

// Replug is Plug that fails the test on an error.
func (s *Sim) Replug() {
	s.t.Helper()
	must(s.t, s.Plug())
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
