//go:build unix

package console

import (
	"strings"
	"testing"
)

const keysPath = "/api/v1/config/keys"

func TestKeysAreChangedInPlace(t *testing.T) {
	s := start(t, "")
	before := s.file("config.yaml")
	patch := func(fields string, status int, part string) {
		t.Helper()
		s.expect("PATCH "+keysPath, s.edit(keysPath+"/name", fields), status, part)
	}
	s.expect("GET "+keysPath+"/devices/hall/points", "", 200, `"value":{"out1":{"name":"Lamp"}}`)
	s.expect("GET /api/v1/config/schema", "", 200, `"$schema"`)
	for point, takesPulse := range map[string]bool{"out2": true, "in1": false} {
		if got := s.ask("GET "+keysPath+"/devices/hall/points/"+point, "").body; strings.Contains(got, `"pulse"`) != takesPulse {
			t.Errorf("the keys of %s are %s", point, got)
		}
	}

	patch(`"changes":[{"path":["devices","hall"]}]`, 422, "hall")
	patch(`"changes":[{"path":[]}]`, 422, "no name")
	patch(`"absent":[["devices","HALL"]],"changes":[{"path":["devices","hall","name"],"value":"x"}]`, 422, "already")
	patch(`"changes":[{"path":["ido","timer","program_file"],"value":"../other.ido"}]`, 422, "folder")
	s.expect("PATCH "+keysPath, `{"revision":"old","changes":[{"path":["name"],"value":"x"}]}`, 412, "changed meanwhile")
	if got := s.file("config.yaml"); got != before {
		t.Errorf("refused changes made the config\n%s", got)
	}

	patch(`"changes":[{"path":["devices","hall","points","out1","name"],"value":"a, b: #c"},{"path":["ido","timer"],"rename":"clock"}]`, 200, "revision")
	if got := s.file("config.yaml"); got != strings.NewReplacer("Lamp", `"a, b: #c"`, "timer:", "clock:").Replace(before) {
		t.Errorf("the config is\n%s", got)
	}
}
