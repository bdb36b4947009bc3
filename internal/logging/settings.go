package logging

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/lib/hostport"
)

// Settings is the config's `log`.
type Settings struct {
	Level  zerolog.Level
	JSON   bool
	Syslog Syslog

	// The gateway's own, for the header of a syslog message.
	Name string
	Zone *time.Location
}

// Syslog is the config's `log.syslog`. The zero value sends nothing.
type Syslog struct {
	collector address
	level     severity
	facility  int
}

// address is where a collector listens. The zero value is none.
type address struct{ network, target string }

const (
	overUDP    = "udp"
	overTCP    = "tcp"
	unixSocket = "unix"
)

var facilities = map[string]int{
	"user": 1, "daemon": 3,
	"local0": 16, "local1": 17, "local2": 18, "local3": 19, "local4": 20, "local5": 21, "local6": 22, "local7": 23,
}

// Read reads the config's `log`.
func Read(s *yamldoc.Section) Settings {
	name := s.Enum("level", "info", "debug", "info", "warn", "warning", "error")
	level, _ := zerolog.ParseLevel(strings.TrimSuffix(name, "ing")) // Enum has checked it
	return Settings{Level: level, JSON: s.Enum("format", "text", "text", "json") == "json", Syslog: readSyslog(s)}
}

func readSyslog(log *yamldoc.Section) Syslog {
	if !log.IsSection("syslog") {
		return Syslog{collector: readCollector(log, "syslog"), level: informational, facility: facilities["daemon"]}
	}
	s := log.Section("syslog")
	s.Require("url", "udp://192.168.0.3:514")
	return Syslog{
		collector: readCollector(s, "url"),
		level:     yamldoc.Get(s, "level", informational, parseSeverity),
		facility:  yamldoc.Get(s, "facility", facilities["daemon"], parseFacility),
	}
}

func readCollector(s *yamldoc.Section, key string) address {
	collector := yamldoc.Get(s, key, address{}, parseCollector)
	if collector.network == unixSocket && collector.target != "" {
		s.NotePath(key, collector.target)
	}
	return collector
}

func parseCollector(text string) (address, error) {
	const port = 514
	scheme, rest, isURL := strings.Cut(text, "://")
	switch word := strings.ToLower(text); {
	case word == "off" || word == "false" || word == "no" || word == "":
		return address{}, nil
	case word == "local" || word == "on" || word == "true" || word == "yes":
		return address{network: unixSocket}, nil
	case strings.HasPrefix(text, "/"):
		return address{network: unixSocket, target: text}, nil
	case strings.EqualFold(scheme, "unix") && strings.HasPrefix(rest, "/"):
		return address{network: unixSocket, target: rest}, nil
	case !isURL:
		scheme, rest = overUDP, text
	}
	network := strings.ToLower(scheme)
	target, err := hostport.Parse(rest, port)
	if err != nil || network != overUDP && network != overTCP {
		return address{}, errNoCollector
	}
	return address{network, target}, nil
}

// It does not quote the value, which might hold a password.
var errNoCollector = errors.New("this is not a syslog collector; write udp://HOST:514, tcp://HOST:514, local, the path of a socket, or off")

func parseSeverity(text string) (severity, error) {
	word := strings.ToLower(text)
	for s, spellings := range severityNames {
		if slices.Contains(spellings, word) || word == strconv.Itoa(s) {
			return severity(s), nil
		}
	}
	return 0, fmt.Errorf("%q is not a syslog level; write error, warning, notice, info or debug, or a number from 0 to 7", text)
}

func parseFacility(text string) (int, error) {
	if facility, ok := facilities[strings.ToLower(text)]; ok {
		return facility, nil
	}
	return 0, fmt.Errorf("%q is not a facility for a program; write daemon, user, or local0 to local7", text)
}
