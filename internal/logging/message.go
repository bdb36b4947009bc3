package logging

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/rs/zerolog"

	"iogateway/internal/version"
)

// severity is a syslog level. The lower, the worse.
type severity int

const (
	critical severity = iota + 2
	failure
	warning
	notice
	informational
	debugging
)

var severityNames = [][]string{
	{"emergency", "emerg"}, {"alert"}, {"critical", "crit"}, {"error", "err"},
	{"warning", "warn"}, {"notice"}, {"info", "informational"}, {"debug"},
}

// noticeField marks an info line as a notice, a level that zerolog lacks.
const noticeField = "notice"

// ownSource is the source of a line that names none.
const ownSource = "gateway"

func severityOf(level zerolog.Level) severity {
	switch level {
	case zerolog.TraceLevel, zerolog.DebugLevel:
		return debugging
	case zerolog.WarnLevel:
		return warning
	case zerolog.ErrorLevel:
		return failure
	case zerolog.FatalLevel, zerolog.PanicLevel:
		return critical
	}
	return informational
}

// lowestLevel is that of the least important line that may pass a filter at s.
func (s severity) lowestLevel() zerolog.Level {
	switch {
	case s >= debugging:
		return zerolog.DebugLevel
	case s >= notice:
		return zerolog.InfoLevel
	case s == warning:
		return zerolog.WarnLevel
	}
	return zerolog.ErrorLevel
}

// message is an event as an iDo box reports it.
type message struct {
	severity                   severity
	source, description, value string
}

type field struct{ key, text string }

// parseLine makes a message of one of zerolog's lines. Its fields `source` and `value` are used
// as they are. Without them, the source is the device or program, and the other fields are the value.
func parseLine(level zerolog.Level, line []byte) message {
	m := message{severity: severityOf(level)}
	var owner string
	var rest []string
	var isEvent, hasValue bool
	for _, f := range fieldsOf(line) {
		switch f.key {
		case zerolog.LevelFieldName, zerolog.TimestampFieldName:
		case zerolog.MessageFieldName:
			m.description = f.text
		case noticeField:
			m.severity = min(m.severity, notice)
		case "source":
			m.source, isEvent = f.text, true
		case "device", "program":
			owner = f.text
		case "value":
			m.value, hasValue = f.text, true
			fallthrough
		default:
			if f.text == "" || strings.ContainsAny(f.text, ` ="`) {
				f.text = strconv.Quote(f.text)
			}
			rest = append(rest, f.key+"="+f.text)
		}
	}
	m.source = cmp.Or(m.source, owner, ownSource)
	if !isEvent || !hasValue {
		m.value = strings.Join(rest, " ")
	}
	return m
}

// fieldsOf keeps the order of the fields, and the spelling of numbers.
func fieldsOf(line []byte) (fields []field) {
	decoder := json.NewDecoder(bytes.NewReader(line))
	_, err := decoder.Token() // the opening brace
	for err == nil && decoder.More() {
		var key json.Token
		var raw json.RawMessage
		if key, err = decoder.Token(); err == nil {
			err = decoder.Decode(&raw)
		}
		f := field{key: fmt.Sprint(key)}
		if json.Unmarshal(raw, &f.text) != nil {
			f.text = string(raw)
		}
		fields = append(fields, f)
	}
	return fields
}

// header is what stands between a message's time and its text.
type header struct {
	facility int
	zone     *time.Location
	sender   string // the host, and as on the box: name, type and version
}

var notInTag = regexp.MustCompile(`[^A-Za-z0-9_.-]+`)

func newHeader(settings Settings, host string) header {
	const longestTag = 32
	sender := cmp.Or(cut(strings.Trim(notInTag.ReplaceAllString(settings.Name, "_"), "_"), longestTag), "iogateway")
	sender += " iogateway " + version.String()
	// The local socket takes no host, and RFC 3164 takes no domain.
	if host, _, _ = strings.Cut(host, "."); settings.Syslog.collector.network != unixSocket {
		sender = cmp.Or(notInTag.ReplaceAllString(host, "-"), "localhost") + " " + sender
	}
	return header{facility: settings.Syslog.facility, zone: cmp.Or(settings.Zone, time.Local), sender: sender}
}

// packet spells a message as RFC 3164 has it. Whatever the text, it is one line with three fields.
func (h header) packet(m message, at time.Time) string {
	const longest, longestSource, longestDescription = 1024, 100, 500
	start := fmt.Sprintf("<%d>%s %s: %s;%s;", 8*h.facility+int(m.severity), at.In(h.zone).Format(time.Stamp), h.sender,
		cut(plain(m.source), longestSource), cut(plain(m.description), longestDescription))
	return cut(start+plain(m.value), longest)
}

func plain(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == ';':
			return ','
		case unicode.IsControl(r), unicode.In(r, unicode.Zl, unicode.Zp):
			return ' '
		}
		return r
	}, text)
}

func cut(text string, most int) string { return strings.ToValidUTF8(text[:min(len(text), most)], "") }
