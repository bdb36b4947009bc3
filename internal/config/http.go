package config

import (
	"strings"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/server/auth"
)

// HTTP is the config's `http`. Listen is "" when the console is off.
type HTTP struct {
	Listen   string
	Password string
	Edit     bool // whether the console may change the config and the programs
}

func (r *reader) readHTTP() {
	isOff := func(text string) bool { return strings.EqualFold(text, "off") || strings.EqualFold(text, "false") }
	s := r.section("http")
	r.HTTP.Password = s.Secret("password")
	r.HTTP.Edit = s.Bool("edit", true)
	r.HTTP.Listen = yamldoc.Get(s, "listen", "127.0.0.1:8080", func(text string) (string, error) {
		if isOff(text) {
			return "", nil
		}
		return auth.ParseListen(text)
	})
	if r.MQTT.URL == nil && r.HTTP.Listen != "" && r.HTTP.Listen == r.Broker.Listen && !strings.HasSuffix(r.HTTP.Listen, ":0") {
		s.Errorf("listen", "is the embedded broker's address too; give each its own port")
	}
}

// ConsoleListen reads only http.listen, since a gateway runs on when its file is saved with a
// mistake. Where the file cannot be parsed, it says why and goes by the environment and the default.
func (l Loader) ConsoleListen(path string) (listen string, unread error) {
	doc, unread := l.layers().Load(path)
	if unread != nil {
		var err error
		if doc, err = l.layers().Parse(path, ""); err != nil {
			return "", err
		}
	}
	r := &reader{Config: &Config{}, root: doc.Root()}
	r.readHTTP()
	return r.HTTP.Listen, unread
}
