package config

import (
	"strings"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/server/auth"
)

// SNMP is the config's `snmp`. Listen is "" when the agent is off, as it is without that key.
type SNMP struct{ Listen, Community string }

func (r *reader) readSNMP() {
	isOff := func(text string) bool { return strings.EqualFold(text, "off") || strings.EqualFold(text, "false") }
	if r.root.Has("snmp") && !r.root.IsSection("snmp") && isOff(r.root.String("snmp", "")) {
		return
	}
	var listen string
	if r.root.Has("snmp") {
		listen = "127.0.0.1:1161"
	}
	s := r.root.Section("snmp")
	r.SNMP.Community = s.Secret("community")
	r.SNMP.Listen = yamldoc.Get(s, "listen", listen, func(text string) (string, error) {
		if isOff(text) {
			return "", nil
		}
		return auth.ParseListen(text)
	})
	if r.SNMP.Listen != "" && !auth.IsLoopback(r.SNMP.Listen) && r.SNMP.Community == "public" {
		s.Warnf("community", "is the one that everybody tries first, so the whole network can read every point; remove it to have one generated")
	}
}
