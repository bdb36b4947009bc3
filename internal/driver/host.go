package driver

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/rs/zerolog"

	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
	"iogateway/internal/lib/retry"
	"iogateway/internal/store"
)

var errStopped = errors.New("its link is closed for a stop or a reload")

// Services is what the gateway gives every link.
type Services struct {
	Attach hub.Attach
	Open   link.Opener
	Store  *store.Store
	Log    zerolog.Logger
}

// Host is the gateway as one Bus sees it. Its two locks are never held together.
type Host struct {
	Services
	// Kept is for a driver whose outputs would move if it let go of them. What Run leaves here
	// is there again after a reload, and is closed when the link leaves the config or the gateway stops.
	Kept io.Closer

	memory memory
	queue
	probes probeBudget // guarded by queue.mu

	devicesMu sync.Mutex
	devices   []*Device
}

// NewHost puts a link's devices on the hub, offline, as they were last known.
func NewHost(services Services, plans []*hub.Plan) *Host {
	h := &Host{Services: services, memory: newMemory(services.Store), queue: queue{ready: make(chan struct{}, 1)}}
	for _, plan := range plans {
		services.Store.NoteDevice(plan.ID)
		h.add(h.memory.recall(plan), plan.SelfDescribing, false)
	}
	for _, plan := range plans {
		if !plan.Discovers {
			continue
		}
		for _, description := range h.memory.discoveredOn(plan.ID) {
			if h.Device(description.ID) == nil {
				description.Link = plan.Link
				h.add(description, true, true)
			}
		}
	}
	return h
}

func (h *Host) add(description hub.Description, selfDescribing, discovered bool) *Device {
	d := &Device{
		ID: description.ID, Log: h.Log.With().Str("device", description.ID).Logger(),
		host: h, description: description, selfDescribing: selfDescribing, discovered: discovered,
	}
	d.Port = h.Attach(description, d)
	h.devicesMu.Lock()
	defer h.devicesMu.Unlock()
	h.devices = append(h.devices, d)
	return d
}

// Devices lists the link's devices: the declared ones in order, then the discovered ones.
func (h *Host) Devices() []*Device {
	h.devicesMu.Lock()
	defer h.devicesMu.Unlock()
	return slices.Clone(h.devices)
}

// Device returns one of them, or nil.
func (h *Host) Device(id string) *Device {
	h.devicesMu.Lock()
	defer h.devicesMu.Unlock()
	if i := slices.IndexFunc(h.devices, func(d *Device) bool { return d.ID == id }); i >= 0 {
		return h.devices[i]
	}
	return nil
}

// Discover adds a device that was found on parent, and remembers it across restarts.
func (h *Host) Discover(parent *Device, description hub.Description) *Device {
	d := h.Device(description.ID)
	if d == nil {
		description.Type, description.Link, description.Parent = parent.description.Type, parent.description.Link, parent.ID
		d = h.add(description, true, true)
	}
	d.Describe(description)
	return d
}

// Forget removes a discovered device for good.
func (h *Host) Forget(d *Device) {
	h.refuse(d, hub.Refusef("%s is gone", d.ID))
	h.devicesMu.Lock()
	h.devices = slices.DeleteFunc(h.devices, func(other *Device) bool { return other == d })
	h.devicesMu.Unlock()
	h.memory.Delete(d.ID)
	d.Remove()
}

// Keep runs session until ctx ends, again after every failure. Whenever it
// returns, all devices go offline and every open command fails.
func (h *Host) Keep(ctx context.Context, session func(context.Context) error) {
	retry.Forever(ctx, func(ctx context.Context) (err error) {
		defer func() {
			if cause := recover(); cause != nil {
				h.Log.Error().Str("stack", string(debug.Stack())).Msgf("a driver crashed: %v; please report this", cause)
				err = fmt.Errorf("the driver crashed: %v", cause)
			}
		}()
		return session(ctx)
	}, h.drop)
	h.drop(errStopped)
}

// KeepConnected is Keep for a session on an open link.
func (h *Host) KeepConnected(ctx context.Context, address link.Address, session func(context.Context, *link.Conn) error) {
	h.Keep(ctx, func(ctx context.Context) error {
		conn, err := h.Open(ctx, address)
		if err != nil {
			return err
		}
		defer conn.Close()
		return session(ctx, conn)
	})
}

func (h *Host) drop(reason error) {
	if reason == nil {
		reason = link.ErrHungUp
	}
	for _, d := range h.Devices() {
		d.Offline(reason)
	}
	h.abandon(Unconfirmed(reason))
}
