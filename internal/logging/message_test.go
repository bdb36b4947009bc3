package logging

import (
	"bytes"
	"errors"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/rs/zerolog"
)

func TestLinesBecomeMessages(t *testing.T) {
	zerolog.SetGlobalLevel(zerolog.DebugLevel)
	for _, c := range []struct {
		level  zerolog.Level
		fields []any
		want   message
	}{
		{zerolog.InfoLevel, []any{"source", "heating", "value", "2", "notice", true}, message{notice, "heating", "text", "2"}},
		{zerolog.WarnLevel, []any{"device", "bus", "source", "inside", "value", 26.5, "limit", 26}, message{warning, "inside", "text", "26.5"}},
		{zerolog.ErrorLevel, []any{"device", "hall", "error", errors.New("no answer"), "n", 3}, message{failure, "hall", "text", `error="no answer" n=3`}},
		{zerolog.DebugLevel, []any{"program", "p", "point", "a", "value", ""}, message{debugging, "p", "text", `point=a value=""`}},
		{zerolog.InfoLevel, nil, message{informational, "gateway", "text", ""}},
	} {
		var line bytes.Buffer
		log := zerolog.New(&line).With().Timestamp().Logger()
		log.WithLevel(c.level).Fields(c.fields).Msg("text")
		if got := parseLine(c.level, line.Bytes()); got != c.want {
			t.Errorf("%s gave %+v, want %+v", &line, got, c.want)
		}
	}
}

func TestPacketsFollowRFC3164(t *testing.T) {
	at, m := time.Date(2008, time.November, 5, 19, 52, 21, 0, time.UTC), message{notice, "heating", "Changed; see\nthis", "1"}
	for yaml, want := range map[string]string{
		"syslog: {url: logs, facility: local4}": "<165>Nov  5 20:52:21 pi Boiler_room iogateway devel: heating;Changed, see this;1",
		"syslog: local":                         "<29>Nov  5 20:52:21 Boiler_room iogateway devel: heating;Changed, see this;1",
	} {
		settings := mustRead(t, yaml)
		settings.Name, settings.Zone = "Boiler room:", time.FixedZone("CET", 3600)
		if got := newHeader(settings, "pi.example.org").packet(m, at); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func FuzzAnyTextMakesOneLineOfThreeFields(f *testing.F) {
	f.Add("", "", "", uint16(0))
	f.Add("kotelna č. 1", "a;b\r\n<0>c", "\x00\xff\u2028", uint16(1))
	f.Add("ž", "€", "ř;", uint16(2000))
	f.Fuzz(func(t *testing.T, name, description, value string, times uint16) {
		long := func(text string) string { return strings.Repeat(text, int(times)) }
		packet := newHeader(Settings{Name: long(name)}, name).packet(message{failure, long(name), long(description), long(value)}, time.Now())
		if len(packet) > 1024 || !utf8.ValidString(packet) || strings.ContainsFunc(packet, unicode.IsControl) || strings.Count(packet, ";") != 2 {
			t.Errorf("%q", packet)
		}
	})
}
