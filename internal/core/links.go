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

// stopChangedLinks closes the links that next describes differently or not at all.
// Devices that stay in the config stay on the hub meanwhile, offline.
// It returns what the drivers keep, by link.
func (c *Core) stopChangedLinks(next *config.Config) map[string]io.Closer {
	wanted := make(map[string]*config.Link, len(next.Links))
	for _, l := range next.Links {
		wanted[l.Address.String()] = l
	}
	stopped := c.stopLinks(func(l *runningLink) bool {
		same := wanted[l.Address.String()]
		return same == nil || !reflect.DeepEqual(l.Bus, same.Bus) || !reflect.DeepEqual(l.Plans, same.Plans)
	})
	kept := map[string]io.Closer{}
	for _, l := range stopped {
		if same := wanted[l.Address.String()]; same != nil && same.Type.Name == l.Type.Name {
			kept[l.Address.String()] = l.host.Kept
		} else {
			l.releaseOutputs()
		}
		for _, d := range l.host.Devices() {
			owner := d.ID
			if d.Discovered() && next.Catalog[owner] == nil {
				owner = d.Description().Parent
			}
			if plan := next.Catalog[owner]; plan == nil || plan.Type != l.Type.Name {
				c.engine.Remove(d.ID)
			}
		}
	}
	return kept
}

func (c *Core) stopLinks(should func(*runningLink) bool) (stopped []*runningLink) {
	for key, l := range c.links {
		if should(l) {
			l.stop()
			delete(c.links, key)
			stopped = append(stopped, l)
		}
	}
	for _, l := range stopped {
		<-l.done
	}
	return stopped
}

func (c *Core) addNewLinks(next *config.Config, kept map[string]io.Closer) (added []*runningLink) {
	services := driver.Services{Attach: c.engine.Attach, Open: c.Open, Store: c.Store, Log: c.Log}
	for _, l := range next.Links {
		if key := l.Address.String(); c.links[key] == nil {
			c.links[key] = &runningLink{Link: l, host: driver.NewHost(services, l.Plans)}
			c.links[key].host.Kept = kept[key]
			added = append(added, c.links[key])
		}
	}
	return added
}
