//go:build unix

package console

import (
	"fmt"
	"strings"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestNoRouteShowsASecret(t *testing.T) {
	const secrets = `mqtt: {url: "ws://%s/mqtt?token=XXtoken", password: XXbroker}
broker:
  password: &XXanchor XXrest
`
	s := start(t, fmt.Sprintf(secrets, testbed.Loopback(testbed.Port(t))))
	change := func(path, value string) string {
		return s.edit(keysPath+"/name", fmt.Sprintf(`"changes":[{"path":%s,"value":%q}]`, path, value))
	}
	shown := s.expect("PATCH "+keysPath, change(`["devices","hall","name"]`, "Hall"), 200, "revision").body
	shown += s.expect("PATCH "+keysPath, change(`["mqtt","url"]`, "ws://127.0.0.1/mqtt?token=<hidden-1>"), 422, "hidden secret").body
	s.await("GET /api/v1/log", "/mqtt")
	for _, route := range []string{"config", "config/keys/", "system", "settings", "log", "devices"} {
		shown += s.expect("GET /api/v1/"+route, "", 200, "").body
	}
	shown += s.Stderr.String()
	for _, secret := range []string{"XXtoken", "XXbroker", "XXanchor", "XXrest"} {
		if kept, leaked := strings.Contains(s.file("config.yaml"), secret), strings.Contains(shown, secret); !kept || leaked {
			t.Errorf("%s: kept in the file %v, shown %v", secret, kept, leaked)
		}
	}
}
