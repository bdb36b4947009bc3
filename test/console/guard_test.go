//go:build unix

package console

import (
	"bufio"
	"encoding/base64"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

const lampOn = "POST /api/v1/devices/hall/points/out1"

func basic(password string) []string {
	return []string{"Authorization", "Basic " + base64.StdEncoding.EncodeToString([]byte("anyone:"+password))}
}

func TestAPasswordGuardsAllButHealth(t *testing.T) {
	s := start(t, "", "IOGATEWAY_HTTP__PASSWORD=sesame")
	s.expect("GET /healthz", "", 200, "ok")
	for _, line := range []string{lampOn, "GET /metrics", "GET /cgi-bin/device.xml", "GET /assets/main.js", "GET /api/v1/stream", "GET /nothing"} {
		s.expect(line, "ON", 401, "needs the password")
	}
	s.expect("GET /", "", 401, "Log in")
	if page := s.expect("GET /api/v1/system", "", 200, "house", basic("sesame")...); strings.Contains(page.body+s.Stderr.String(), "sesame") {
		t.Error("the password is shown")
	}

	cookie := s.expect("POST /login", `{"password":"sesame"}`, 204, "").header.Get("Set-Cookie")
	session, flags, _ := strings.Cut(cookie, ";")
	if !strings.Contains(flags, "HttpOnly") || !strings.Contains(flags, "SameSite") {
		t.Errorf("the cookie is %s", cookie)
	}
	s.expect("GET /", "", 200, "<main", "Cookie", session)
	s.expect("POST /logout", "", 204, "", "Cookie", session)
	s.expect("GET /metrics", "", 401, "", "Cookie", session)
	if got := s.board.Moves.String(); got != "" {
		t.Errorf("the relays did %q", got)
	}
}

func TestGuessingIsSlowedDown(t *testing.T) {
	s := start(t, "", "IOGATEWAY_HTTP__PASSWORD=sesame")
	for guess := 0; s.ask("GET /metrics", "", basic("guess")...).status != http.StatusTooManyRequests; guess++ {
		if guess > 10 {
			t.Fatal("guessing is not limited")
		}
	}
	s.expect("POST /login", `{"password":"guess"}`, 429, "try again in")
}

func TestOtherSitesAndNamesAreRefused(t *testing.T) {
	s := start(t, "")
	s.expect(lampOn, "ON", 403, "other sites", "Sec-Fetch-Site", "cross-site")
	s.expect(lampOn, "ON", 403, "other sites", "Sec-Fetch-Site", "same-site")
	s.expect(lampOn, "ON", 403, "other sites", "Origin", "http://elsewhere.example")
	s.expect(lampOn, "ON", 403, "only to localhost", "Host", "elsewhere.example")
	s.expect("GET /api/v1/devices", "", 403, "other sites", "Sec-Fetch-Site", "cross-site")
	if got := s.board.Moves.String(); got != "" {
		t.Errorf("the relays did %q", got)
	}
	s.expect(lampOn, "ON", 200, `"ok":true`, "Origin", s.url)
	policy := s.expect("GET /", "", 200, "", "Host", "localhost").header.Get("Content-Security-Policy")
	if !strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
		t.Errorf("the policy is %s", policy)
	}
}

// open sends a GET on a connection of its own, and reads no further than the status.
func (s *site) open(path string) (status string) {
	conn, err := net.Dial("tcp", strings.TrimPrefix(s.url, "http://"))
	must(s.t, err)
	s.t.Cleanup(func() { conn.Close() })
	must(s.t, conn.(*net.TCPConn).SetReadBuffer(1))
	fmt.Fprintf(conn, "GET %s HTTP/1.1\r\nHost: localhost\r\n\r\n", path)
	line, err := bufio.NewReader(conn).ReadString('\n')
	must(s.t, err)
	return strings.Fields(line)[1]
}

func TestBodiesAndConnectionsAreCapped(t *testing.T) {
	s := start(t, "")
	s.expect(lampOn, strings.Repeat(" ", 4095)+"ON", 413, "limit of 4 KiB")
	s.expect("POST /api/v1/programs/timer/test", `{"source":"`+strings.Repeat(" ", 300<<10)+`1"}`, 422, "256 KiB")
	for range 32 {
		if status := s.open("/api/v1/stream"); status != "200" {
			t.Fatalf("below the limit, a stream gave %s", status)
		}
	}
	s.expect("GET /api/v1/stream", "", 503, "limit of 32 open streams")
	for open := 32; s.open("/healthz") != "503"; open++ {
		if open > 128 {
			t.Fatal("connections are not limited")
		}
	}
}

func TestAStalledBrowserSlowsNothingElse(t *testing.T) {
	s := start(t, "")
	s.open("/api/v1/stream")
	s.open("/api/v1/devices/hall/wire")
	// More frames and events than the sockets' buffers hold.
	const edges, burst = 40_000, 1000
	for i := range edges {
		s.board.Do([]string{"in5 on", "in5 off"}[i%2])
		// Behind a longer backlog the board's answers come too late, and the link is dropped.
		if sent := i + 1; sent%burst == 0 {
			s.await("GET /api/v1/events", fmt.Sprintf(`"seq":%d,`, sent))
		}
	}
	s.expect(lampOn, "ON", 200, `"ok":true`)
	if status := s.Stop(); status != 0 {
		t.Errorf("the stop gave status %d", status)
	}
}

func TestTheHealthCommand(t *testing.T) {
	s := start(t, "")
	testbed.WriteFile(t, s.Dir+"/health.yaml", "http: {listen: '"+strings.TrimPrefix(s.url, "http://")+"'}")
	health := func() int {
		_, _, status := testbed.Run(t, "health", "-c", s.Dir+"/health.yaml")
		return status
	}
	s.board.Unplug()
	if !record.Poll(func() bool { return health() == 0 }) {
		t.Error("a lost device counts as ill health")
	}
	if s.Stop(); health() != 1 {
		t.Error("a gateway that is down counts as healthy")
	}
}
