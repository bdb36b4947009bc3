package site

import (
	"strings"

	"iogateway/internal/access"
	"iogateway/internal/config"
)

// HTTP is the config's `http`. Listen is "" when the console is off.
type HTTP struct {
	Listen   string
	Password string
}

func (r *reader) readHTTP() {
	isOff := func(text string) bool { return strings.EqualFold(text, "off") || strings.EqualFold(text, "false") }
	if !r.root.IsSection("http") && isOff(r.root.String("http", "")) {
		return
	}
	s := r.root.Section("http")
	r.HTTP.Password = s.Secret("password")
	r.HTTP.Listen = config.Get(s, "listen", "127.0.0.1:8080", func(text string) (string, error) {
		if isOff(text) {
			return "", nil
		}
		return access.ParseListen(text)
	})
}
