//go:build acceptance && unix

package homeassistant

import (
	"os"
	"slices"
	"sync"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestMain(m *testing.M) {
	testbed.Main(m)
	for _, cleanup := range slices.Backward(shared.cleanups) {
		cleanup()
	}
}

// shared is the Home Assistant and the broker of the tests that join.
var shared struct {
	sync.Mutex
	broker   *testbed.Mosquitto
	ha       *instance
	cleanups []func()
}

func startShared(t *testing.T) (*testbed.Mosquitto, *instance) {
	t.Helper()
	shared.Lock()
	defer shared.Unlock()
	if shared.ha == nil {
		broker := testbed.StartMosquitto(lasting{t})
		ha := newInstance(lasting{t}, broker, "")
		ha.start(t)
		shared.broker, shared.ha = broker, ha
	}
	return shared.broker, shared.ha
}

// lasting makes what a test starts outlive it, until TestMain ends.
type lasting struct{ testing.TB }

func (lasting) Cleanup(cleanup func()) { shared.cleanups = append(shared.cleanups, cleanup) }

func (lasting) Failed() bool { return false }

func (l lasting) TempDir() string {
	dir, err := os.MkdirTemp("", "homeassistant-")
	must(l, err)
	l.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}
