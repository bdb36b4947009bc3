// Package logging sets up the gateway's log, on stderr and in syslog. A stalled reader of it stalls nothing else.
//
// A line with the fields `source` and `value` reaches syslog as one of an iDo box's events, with
// its message as the description. The field `notice` raises an info line to syslog's notice.
package logging

import (
	"io"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
	"unicode"

	"github.com/rs/zerolog"
	"golang.org/x/term"

	"iogateway/internal/lib/localname"
)

// Log is the gateway's logger and what it writes to.
type Log struct {
	zerolog.Logger
	stderr *filtered
	syslog *forwarder
}

// New starts a log on out.
func New(settings Settings, out io.Writer) *Log {
	return start(settings, out, localname.Dial)
}

func start(settings Settings, out io.Writer, dial dialer) *Log {
	zerolog.TimeFieldFormat = "2006-01-02T15:04:05.000Z07:00"
	if !settings.JSON {
		out = textWriter(out)
	}
	l := &Log{stderr: &filtered{queue: newQueue(out)}}
	l.syslog = newForwarder(dial, zerolog.New(l.stderr).With().Timestamp().Logger())
	l.Logger = zerolog.New(both{l.stderr, l.syslog}).With().Timestamp().Logger()
	l.Apply(settings)
	return l
}

// Apply changes what can change while running, which is all but the format.
func (l *Log) Apply(settings Settings) {
	lowest := settings.Level
	if settings.Syslog.collector.network != "" {
		lowest = min(lowest, settings.Syslog.level.lowestLevel(), zerolog.InfoLevel)
	}
	l.stderr.level.Store(int32(settings.Level))
	zerolog.SetGlobalLevel(lowest)
	l.syslog.apply(settings)
}

// Close writes what is left.
func (l *Log) Close() {
	l.syslog.close()
	l.stderr.close()
}

// filtered is a queue with a level of its own.
type filtered struct {
	*queue
	level  atomic.Int32
	recent recent
}

func (f *filtered) WriteLevel(level zerolog.Level, line []byte) (int, error) {
	if int32(level) < f.level.Load() {
		return len(line), nil
	}
	f.recent.add(line)
	return f.Write(line)
}

// both writes to stderr and to syslog.
type both struct {
	*filtered
	syslog *forwarder
}

func (b both) WriteLevel(level zerolog.Level, line []byte) (int, error) {
	b.syslog.forward(level, line)
	return b.filtered.WriteLevel(level, line)
}

func textWriter(out io.Writer) io.Writer {
	file, isFile := out.(*os.File)
	colour := isFile && term.IsTerminal(int(file.Fd())) && os.Getenv("NO_COLOR") == ""
	return zerolog.ConsoleWriter{
		Out: out, NoColor: !colour, TimeFormat: time.DateTime + ".000", FieldsExclude: []string{noticeField},
		// A message may hold users' text, which must not start a line of its own.
		FormatMessage: func(message any) string {
			text, _ := message.(string)
			if strings.ContainsFunc(text, unicode.IsControl) {
				return strconv.Quote(text)
			}
			return text
		},
	}
}
