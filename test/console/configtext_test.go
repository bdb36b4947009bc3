//go:build unix

package console

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestTheWholeConfigIsEditedAsText(t *testing.T) {
	const path = "/api/v1/config"
	s := start(t, "broker: {password: hunter2}\n")
	before, read := s.file("config.yaml"), s.expect("GET "+path, "", 200, `"previous":false`).body
	if strings.Contains(read, "hunter2") {
		t.Errorf("the password shows in %s", read)
	}
	wrong, renamed := strings.Replace(read, "name: Lamp", "nmae: Lamp", 1), strings.Replace(read, "Lamp", "Porch", 1)
	s.expect("POST "+path+"/check", wrong, 422, `"errors":[{"line":8,"message":"devices.hall.points.out1.nmae: unknown key`)
	s.expect("PUT "+path, wrong, 422, `"errors":[{"line":8,`)
	s.expect("POST "+path+"/check", renamed, 200, `"warnings":[]`)
	s.expect("PUT "+path, s.edit(path, `"file":"x"`), 400, "no text")

	saved := s.expect("PUT "+path, renamed, 200, `"previous":true`).body
	s.expect("GET /api/v1/devices/hall", "", 200, "Porch")
	s.expect("PUT "+path, read, 409, "changed meanwhile")
	if got := s.file("config.yaml"); got != strings.Replace(before, "Lamp", "Porch", 1) {
		t.Errorf("the config is now\n%s", got)
	}
	s.expect("POST "+path+"/restore", saved, 200, "Lamp")
	if got := s.file("config.yaml"); got != before {
		t.Errorf("the restored config is\n%s", got)
	}

	var seen struct{ Text string }
	must(t, json.Unmarshal([]byte(read), &seen))
	locked, err := json.Marshal(seen.Text + "http: {edit: false}\n")
	must(t, err)
	s.expect("PUT "+path, s.edit(path, `"text":`+string(locked)), 200, `"read_only":"editing is turned off`)
	s.expect("PUT "+timerPath, s.edit(timerPath, `"source":"2"`), 403, "http.edit")
	s.expect("POST /api/v1/programs/timer/run", `{"source":"2"}`, 403, "http.edit")
	s.expect("POST /api/v1/programs/timer/run", "", 200, "")
}
