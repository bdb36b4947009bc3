package core

import (
	"context"
	"io"
	"reflect"

	"iogateway/internal/config"
	"iogateway/internal/driver"
)

type runningLink struct {
	*config.Link
	host *driver.Host
	stop context.CancelFunc
	done chan struct{}
}

func (l *runningLink) start() {
	ctx, stop := context.WithCancel(context.Background())
	l.stop, l.done = stop, make(chan struct{})
	go func() {
		defer close(l.done)
		l.Bus.Run(ctx, l.host)
	}()
}

func (l *runningLink) releaseOutputs() {
	if l.host.Kept != nil {
		l.host.Kept.Close()
	}
}

// stopChangedLinks closes the links that c describes differently or not at all.
// Devices that stay in the config stay on the hub meanwhile, offline.
// It returns what the drivers keep, by link.
func (p *Core) stopChangedLinks(c *config.Config) map[string]io.Closer {
	wanted := make(map[string]*config.Link, len(c.Links))
	for _, l := range c.Links {
		wanted[l.Address.String()] = l
	}
	stopped := p.stopLinks(func(l *runningLink) bool {
		next := wanted[l.Address.String()]
		return next == nil || !reflect.DeepEqual(l.Bus, next.Bus) || !reflect.DeepEqual(l.Plans, next.Plans)
	})
	kept := map[string]io.Closer{}
	for _, l := range stopped {
		if next := wanted[l.Address.String()]; next != nil && next.Type.Name == l.Type.Name {
			kept[l.Address.String()] = l.host.Kept
		} else {
			l.releaseOutputs()
		}
		for _, d := range l.host.Devices() {
			owner := d.ID
			if d.Discovered() && c.Catalog[owner] == nil {
				owner = d.Description().Parent
			}
			if plan := c.Catalog[owner]; plan == nil || plan.Type != l.Type.Name {
				p.engine.Remove(d.ID)
			}
		}
	}
	return kept
}

func (p *Core) stopLinks(should func(*runningLink) bool) (stopped []*runningLink) {
	for key, l := range p.links {
		if should(l) {
			l.stop()
			delete(p.links, key)
			stopped = append(stopped, l)
		}
	}
	for _, l := range stopped {
		<-l.done
	}
	return stopped
}

func (p *Core) addNewLinks(c *config.Config, kept map[string]io.Closer) (added []*runningLink) {
	services := driver.Services{Attach: p.engine.Attach, Open: p.Open, Store: p.Store, Log: p.Log}
	for _, l := range c.Links {
		if key := l.Address.String(); p.links[key] == nil {
			p.links[key] = &runningLink{Link: l, host: driver.NewHost(services, l.Plans)}
			p.links[key].host.Kept = kept[key]
			added = append(added, p.links[key])
		}
	}
	return added
}
