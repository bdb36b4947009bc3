//go:build unix

package console

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const timerPath = "/api/v1/programs/timer/source"

func TestSavingChangesOnlyWhatWasEdited(t *testing.T) {
	s := start(t, "")
	before := s.file("config.yaml")
	s.expect("PUT "+timerPath, s.edit(timerPath, `"source":"out.3 = 1\n","period":"2s"`), 200, `"period":"2s"`)
	if got := s.file("config.yaml"); got != strings.Replace(before, "100ms", "2s", 1) || s.file("config.yaml.bak") != before {
		t.Errorf("the config is now\n%s", got)
	}
	if s.file("timer.ido") != "out.3 = 1\n" || s.file("timer.ido.bak") != timerSource || !s.board.Moves.Reach("+out3") {
		t.Errorf("the program is %q, and the relays did %q", s.file("timer.ido"), s.board.Moves)
	}
}

func TestWhatWasReadCanBePutBack(t *testing.T) {
	s := start(t, "")
	before := s.file("config.yaml")
	for _, path := range []string{timerPath, "/api/v1/settings"} {
		s.expect("PUT "+path, s.ask("GET "+path, "").body, 200, "revision")
	}
	if s.file("config.yaml") != before {
		t.Errorf("the config is now\n%s", s.file("config.yaml"))
	}
}

func TestASaveIsRefusedWholly(t *testing.T) {
	s := start(t, "", "IOGATEWAY_NAME=fixed")
	config := s.file("config.yaml")
	s.expect("PUT "+timerPath, s.edit(timerPath, `"source":"1 +","period":"2s"`), 422, `"line":1`)
	s.expect("PUT "+timerPath, `{"source":"2"}`, 428, "revision")
	s.expect("PUT /api/v1/settings", s.edit("/api/v1/settings", `"syslog":{"url":"ftp://x"}`), 422, "log.syslog")
	s.expect("PUT /api/v1/settings", s.edit("/api/v1/settings", `"name":"other"`), 409, "IOGATEWAY_NAME")
	s.expect("POST /api/v1/programs", `{"id":"hall"}`, 422, "taken")

	stale := s.edit(timerPath, `"source":"2","period":"2s"`)
	config += "# a later thought\n"
	s.Save(config)
	s.expect("PUT "+timerPath, stale, 412, "changed meanwhile")

	must(t, os.Chmod(filepath.Join(s.Dir, "timer.ido"), 0o400))
	s.expect("GET "+timerPath, "", 200, "is read-only")
	s.expect("PUT "+timerPath, s.edit(timerPath, `"source":"2","period":"2s"`), 409, `timer.ido","text":"2"`)
	if s.file("config.yaml") != config || s.file("timer.ido") != timerSource {
		t.Errorf("the files are now\n%s\n%s", s.file("config.yaml"), s.file("timer.ido"))
	}
}
