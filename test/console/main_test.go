//go:build unix

// Package console tests the built gateway's API over HTTP, and with the tag acceptance its pages in the real Chromium.
package console

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

func TestMain(m *testing.M) { testbed.Main(m) }

// site is a gateway with a Ganitor, hall, and a program in a file, timer.
type site struct {
	*testbed.Gateway
	board *testbed.Sim
	url   string
	t     testing.TB
}

const (
	hallConfig = `# The house.
name: house
devices:
  hall:   # by the stairs
    type: ganitor
    link: %s
    points:
      out1: {name: Lamp}
%sido:
  timer: {program_file: timer.ido, io: hall, period: 100ms}
`
	timerSource = "prog(\n  usr.Limit := 5,\n  twice = 2 * usr.Limit\n)\n"
)

// start takes more devices, and variables for the environment.
func start(t *testing.T, devices string, env ...string) *site {
	t.Helper()
	t.Parallel()
	s := &site{t: t, board: testbed.StartSim(t, "ganitor")}
	s.Gateway = testbed.NewGateway(t, fmt.Sprintf(hallConfig, s.board.Link(), devices))
	testbed.WriteFile(t, filepath.Join(s.Dir, "timer.ido"), timerSource)
	s.launch(env...)
	s.AwaitLog("online device=hall")
	return s
}

func (s *site) launch(env ...string) {
	s.t.Helper()
	address := testbed.Loopback(testbed.Port(s.t))
	s.url, s.Env = "http://"+address, append([]string{"IOGATEWAY_HTTP__LISTEN=" + address, "IOGATEWAY_BROKER__LISTEN=127.0.0.1:0"}, env...)
	s.Start()
	s.AwaitLog("the console is open")
}

type answer struct {
	status int
	header http.Header
	body   string
}

// ask sends a request such as "GET /healthz". headers are names and values in turn.
func (s *site) ask(line, body string, headers ...string) answer {
	s.t.Helper()
	method, path, _ := strings.Cut(line, " ")
	request, err := http.NewRequestWithContext(s.t.Context(), method, s.url+path, strings.NewReader(body))
	must(s.t, err)
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	request.Host, request.Close = request.Header.Get("Host"), true
	response, err := http.DefaultClient.Do(request)
	must(s.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must(s.t, err)
	return answer{response.StatusCode, response.Header, string(text)}
}

func (s *site) expect(line, body string, status int, part string, headers ...string) answer {
	s.t.Helper()
	a := s.ask(line, body, headers...)
	if a.status != status || !strings.Contains(a.body, part) {
		s.t.Errorf("%s gave %d %.600s, want %d with %q", line, a.status, a.body, status, part)
	}
	return a
}

func (s *site) await(line, part string) (last string) {
	s.t.Helper()
	if !record.Poll(func() bool { last = s.ask(line, "").body; return strings.Contains(last, part) }) {
		s.t.Fatalf("%s gives %.600s, and never %q", line, last, part)
	}
	return last
}

func (s *site) read(path string, into any) {
	s.t.Helper()
	must(s.t, json.Unmarshal([]byte(s.ask("GET "+path, "").body), into))
}

// edit completes a form with the revision that a GET of path gives.
func (s *site) edit(path, fields string) string {
	s.t.Helper()
	var place struct{ Revision string }
	s.read(path, &place)
	return fmt.Sprintf(`{"revision":%q,%s}`, place.Revision, fields)
}

func (s *site) file(name string) string {
	s.t.Helper()
	text, err := os.ReadFile(filepath.Join(s.Dir, name))
	must(s.t, err)
	return string(text)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
