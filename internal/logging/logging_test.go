package logging

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"testing/synctest"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/testutil/record"
)

func read(yaml string) (Settings, error) {
	doc, err := yamldoc.ParseText("config.yaml", yaml, nil)
	if err != nil {
		return Settings{}, err
	}
	return Read(doc.Root()), doc.Finish()
}

func mustRead(t *testing.T, yaml string) Settings {
	t.Helper()
	settings, err := read(yaml)
	if err != nil {
		t.Fatal(err)
	}
	return settings
}

func TestSyslogSettings(t *testing.T) {
	udp := address{network: overUDP, target: "logs:514"}
	for yaml, want := range map[string]Syslog{
		"level: info":                   {address{}, informational, 3},
		"syslog: OFF":                   {address{}, informational, 3},
		"syslog: logs":                  {udp, informational, 3},
		"syslog: TCP://Logs:601":        {address{network: overTCP, target: "logs:601"}, informational, 3},
		"syslog: '[::1]:5514'":          {address{network: overUDP, target: "[::1]:5514"}, informational, 3},
		"syslog: local":                 {address{network: unixSocket}, informational, 3},
		"syslog: /run/Log":              {address{network: unixSocket, target: "/run/Log"}, informational, 3},
		"syslog: unix:///run/Log":       {address{network: unixSocket, target: "/run/Log"}, informational, 3},
		"syslog: {url: logs, level: 5}": {udp, notice, 3},
		"syslog: {url: 'udp://logs', level: Warn, facility: LOCAL3}": {udp, warning, 19},
	} {
		if got := mustRead(t, yaml).Syslog; got != want {
			t.Errorf("%s gave %+v, want %+v", yaml, got, want)
		}
	}
	for yaml, want := range map[string]string{
		"syslog: http://logs":                 "write udp://HOST:514",
		"syslog: tcp://me:secret@logs":        "write udp://HOST:514",
		"syslog: logs:70000":                  "write udp://HOST:514",
		"syslog: {level: info}":               "syslog.url: missing",
		"syslog: {url: logs, level: 15}":      "a number from 0 to 7",
		"syslog: {url: logs, facility: kern}": "local0 to local7",
		"syslog: {url: logs, levle: info}":    "did you mean `level`",
	} {
		if _, err := read(yaml); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s gave %v, want %q", yaml, err, want)
		}
	}
}

func TestTextLogKeepsUsersTextOnOneLine(t *testing.T) {
	var out record.Text
	log := New(mustRead(t, "level: warning"), &out)
	log.Info().Msg("unseen")
	log.Warn().Str("name", "a\nb").Err(errors.New("c\rd")).Msg("e\nf")
	log.Apply(mustRead(t, "level: debug"))
	log.Debug().Bool(noticeField, true).Msg("seen")
	log.Close()
	lines := strings.Split(out.String(), "\n")
	if len(lines) != 3 || !strings.HasSuffix(lines[0], `WRN "e\nf" error="c\rd" name="a\nb"`) || !strings.HasSuffix(lines[1], "DBG seen") {
		t.Errorf("the log is %q", lines)
	}
}

// gate is a reader of the log that takes nothing until it is opened.
type gate struct {
	record.Text
	open chan struct{}
}

func (g *gate) Write(line []byte) (int, error) {
	<-g.open
	return g.Text.Write(line)
}

func TestAStalledReaderCostsLinesAndNoTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const written = 2 * queueLength
		out := &gate{open: make(chan struct{})}
		log := New(mustRead(t, "format: json"), out)
		for range written {
			log.Info().Msg("line")
		}
		close(out.open)
		synctest.Wait()
		log.Close()

		lines := strings.Split(strings.TrimSpace(out.String()), "\n")
		var last struct {
			Lines int
			Time  string
		}
		if err := json.Unmarshal([]byte(lines[len(lines)-1]), &last); err != nil || last.Time == "" || last.Lines+len(lines)-1 != written {
			t.Errorf("of %d lines it wrote %d, and ended with %s (%v)", written, len(lines)-1, lines[len(lines)-1], err)
		}
	})
}
