package app

import (
	"cmp"
	"path/filepath"

	"iogateway/internal/server/auth"
	"iogateway/internal/server/snmp"
	"iogateway/internal/version"
)

// startSNMP opens the agent's port, if there is to be one. Requests wait until
// the gateway is ready, so that none finds half of the sensors.
func (a *app) startSNMP() (stop func(), err error) {
	settings := a.first.SNMP
	if settings.Listen == "" {
		return func() {}, nil
	}
	community, err := auth.Password(settings.Listen, settings.Community, filepath.Join(a.first.DataDir, "snmp.community"), a.log.Logger)
	if err != nil {
		return nil, err
	}
	agent, err := snmp.Listen(snmp.Options{
		Listen: settings.Listen, Community: cmp.Or(community, "public"), Name: a.first.Name, Version: version.String(),
		Hub: a.hub, Store: a.store, Log: a.log.Logger,
	})
	if err != nil {
		return nil, err
	}
	stopServing := agent.Close
	tellReady := a.Ready
	a.Ready = func(at Addresses) {
		stopServing = background(agent.Serve)
		if tellReady != nil {
			tellReady(at)
		}
	}
	return func() { stopServing() }, nil
}
