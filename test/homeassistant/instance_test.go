//go:build acceptance && unix

package homeassistant

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

// instance is a Home Assistant with a folder of its own. Its records run on across restarts.
type instance struct {
	dir        string
	brokerPort int
	timers     map[string]float64 // constants of the MQTT client to replace, in seconds

	changes  record.List[change]
	warnings record.List[string]
	expected record.List[string] // phrases of the warnings that fail no test
	answers  record.List[answer]
	starts   record.List[string] // the version, at each
	stderr   record.Text
	owners   sync.Map // the test that has each device id

	mu      sync.Mutex
	states  map[string]change
	stdin   io.WriteCloser
	asked   int
	process *os.Process
	exited  chan struct{}
}

// change is a new state of an entity. A removed one has the state "".
type change struct {
	ID, State  string
	Attributes map[string]any
}

type answer struct {
	ID     int
	Result json.RawMessage
	Error  string
}

// python finds the interpreter that has Home Assistant.
func python(t testing.TB) string {
	t.Helper()
	cache := os.Getenv("TEST_CACHE")
	if home, err := os.UserHomeDir(); cache == "" && err == nil {
		cache = filepath.Join(cmp.Or(os.Getenv("XDG_CACHE_HOME"), filepath.Join(home, ".cache")), "iogateway")
	}
	path := cmp.Or(os.Getenv("TEST_HOMEASSISTANT"), filepath.Join(cache, "homeassistant", "bin", "python"))
	if _, err := os.Stat(path); err != nil {
		testbed.Missing(t, "Home Assistant")
	}
	return path
}

func newInstance(t testing.TB, broker *testbed.Mosquitto, configuration string) *instance {
	t.Helper()
	i := &instance{dir: t.TempDir(), brokerPort: broker.Port, timers: map[string]float64{}}
	testbed.WriteFile(t, filepath.Join(i.dir, "configuration.yaml"), configuration)
	t.Cleanup(i.kill)
	return i
}

// start returns when Home Assistant runs, which may be before it has heard from the broker.
func (i *instance) start(t testing.TB) {
	t.Helper()
	timers, err := json.Marshal(i.timers)
	must(t, err)
	cmd := exec.Command(python(t), "instance.py", i.dir, fmt.Sprint(i.brokerPort), string(timers))
	cmd.Env = append(os.Environ(), "PYTHONDONTWRITEBYTECODE=") // compiling anew would triple each start
	cmd.Stderr = &i.stderr
	stdin, err := cmd.StdinPipe() // its end also stops a Home Assistant whose test has died
	must(t, err)
	stdout, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	exited, before := make(chan struct{}), len(i.starts.All())
	i.mu.Lock()
	i.stdin, i.process, i.exited, i.states = stdin, cmd.Process, exited, map[string]change{}
	i.mu.Unlock()
	go func() {
		defer close(exited)
		i.read(stdout)
		if cmd.Wait() != nil && len(i.starts.All()) == before {
			i.starts.Add("")
		}
	}()
	if !i.starts.Await(func() bool { return len(i.starts.All()) > before }) || i.starts.All()[before] == "" {
		t.Fatalf("Home Assistant did not start: %q\n%s", i.warnings.All(), &i.stderr)
	}
}

func (i *instance) read(stdout io.Reader) {
	lines := bufio.NewScanner(stdout)
	lines.Buffer(nil, 64<<20)
	for lines.Scan() {
		var line struct {
			Started, Warning string
			Change           *change
			Answer           *answer
		}
		switch err := json.Unmarshal(lines.Bytes(), &line); {
		case err != nil:
			i.warnings.Add("printed " + lines.Text())
		case line.Change != nil:
			i.mu.Lock()
			i.states[line.Change.ID] = *line.Change
			i.mu.Unlock()
			i.changes.Add(*line.Change)
		case line.Answer != nil:
			i.answers.Add(*line.Answer)
		case line.Started != "":
			i.starts.Add(line.Started)
		default:
			i.warnings.Add(line.Warning)
		}
	}
}

// stop lets Home Assistant save its registries and end.
func (i *instance) stop(t testing.TB) {
	t.Helper()
	must(t, i.stdin.Close())
	select {
	case <-i.exited:
	case <-time.After(record.Patience):
		t.Fatalf("Home Assistant does not stop\n%s", &i.stderr)
	}
}

func (i *instance) kill() {
	if i.process != nil {
		_ = i.process.Kill() // it may have been stopped
		<-i.exited
	}
}

func (i *instance) state(entity string) change {
	i.mu.Lock()
	defer i.mu.Unlock()
	return i.states[entity]
}

// ask calls a function of questions.py, and decodes what it returns into result, unless that is nil.
func (i *instance) ask(t testing.TB, question string, args map[string]any, result any) {
	t.Helper()
	i.mu.Lock()
	i.asked++
	id, stdin := i.asked, i.stdin
	i.mu.Unlock()
	seen := len(i.answers.All())
	must(t, json.NewEncoder(stdin).Encode(map[string]any{"id": id, "ask": question, "args": args}))
	var got answer
	if !i.answers.Await(func() bool {
		for all := i.answers.All(); seen < len(all) && got.ID != id; seen++ {
			got = all[seen]
		}
		return got.ID == id
	}) {
		t.Fatalf("Home Assistant does not answer %s\n%s", question, &i.stderr)
	}
	if got.Error != "" {
		t.Fatalf("%s %v: %s", question, args, got.Error)
	}
	if result != nil {
		must(t, json.Unmarshal(got.Result, result))
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
