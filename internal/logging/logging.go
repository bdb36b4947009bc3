// Package logging sets up the gateway's log. A stalled reader of it stalls nothing else.
package logging

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/rs/zerolog"
	"golang.org/x/term"

	"iogateway/internal/config"
)

// Settings is the config's `log`.
type Settings struct {
	Level zerolog.Level
	JSON  bool
}

// Read reads the config's `log`.
func Read(s *config.Section) Settings {
	name := s.Enum("level", "info", "debug", "info", "warn", "warning", "error")
	level, _ := zerolog.ParseLevel(strings.TrimSuffix(name, "ing")) // Enum has checked it
	return Settings{Level: level, JSON: s.Enum("format", "text", "text", "json") == "json"}
}

// Log is the gateway's logger and what it writes to.
type Log struct {
	zerolog.Logger
	out *queue
}

// New starts a log on out.
func New(settings Settings, out io.Writer) *Log {
	zerolog.TimeFieldFormat = "2006-01-02T15:04:05.000Z07:00"
	if !settings.JSON {
		out = textWriter(out)
	}
	l := &Log{out: newQueue(out)}
	l.Logger = zerolog.New(l.out).With().Timestamp().Logger()
	l.Apply(settings)
	return l
}

// Apply changes what can change while running, which is all but the format.
func (l *Log) Apply(settings Settings) { zerolog.SetGlobalLevel(settings.Level) }

// Close writes what is left.
func (l *Log) Close() { l.out.close() }

func textWriter(out io.Writer) io.Writer {
	file, isFile := out.(*os.File)
	colour := isFile && term.IsTerminal(int(file.Fd())) && os.Getenv("NO_COLOR") == ""
	return zerolog.ConsoleWriter{
		Out: out, NoColor: !colour, TimeFormat: time.DateTime + ".000",
		// A message may hold users' text, which must not start a line of its own.
		FormatMessage: func(message any) string {
			text := fmt.Sprint(message)
			if strings.ContainsFunc(text, unicode.IsControl) {
				return strconv.Quote(text)
			}
			return text
		},
	}
}
