package driver

import (
	"bytes"
	"cmp"
	"errors"
	"time"

	"github.com/rs/zerolog"

	"iogateway/internal/hub"
)

// A lasting fault, or a link that flaps, is logged this often.
const logEvery = time.Minute

// Device is a driver's handle on one device. It belongs to the goroutine of its link.
type Device struct {
	hub.Port
	ID  string
	Log zerolog.Logger

	host           *Host
	description    hub.Description
	selfDescribing bool
	discovered     bool
	online         bool        // guarded by host.queue.mu
	replies        replyRecord // guarded by host.queue.mu
	isSetUp        bool
	pollBy         time.Time

	loggedReason string
	loggedOnline bool
	statusLogged time.Time
	flaps        int
	errorLogged  time.Time
}

// Description is what the driver last said, or what was declared or remembered.
func (d *Device) Description() hub.Description { return d.description }

// Discovered reports whether the device was found at run time, now or before a restart.
func (d *Device) Discovered() bool { return d.discovered }

// Describe reports what the device turned out to be. ID, Type, Link and Parent stay as they are.
func (d *Device) Describe(description hub.Description) {
	was := d.description
	description.ID, description.Type, description.Link, description.Parent = was.ID, was.Type, was.Link, was.Parent
	description.Unit = cmp.Or(description.Unit, was.Unit)
	d.description = description
	if d.selfDescribing {
		d.host.memory.Put(d.ID, remembered{Description: description, Discovered: d.discovered})
	}
	d.Port.Describe(description)
}

// IsOnline reports whether Online was called last.
func (d *Device) IsOnline() bool {
	d.host.mu.Lock()
	defer d.host.mu.Unlock()
	return d.online
}

// Online shows the values set so far and lets commands in. Calling it again costs little.
func (d *Device) Online() {
	d.host.mu.Lock()
	was := d.online
	d.online = true
	d.host.mu.Unlock()
	if !was {
		d.Port.Online()
	}
	if !d.loggedOnline && d.mayLogStatus() {
		d.loggedOnline, d.loggedReason = true, ""
		d.Log.Info().Str("link", d.description.Link).Msg("online")
	}
}

// Offline forgets the values and fails the commands that still wait.
func (d *Device) Offline(reason error) {
	stopping := errors.Is(reason, errStopped)
	if d.IsOnline() && !stopping {
		d.CountError()
	}
	d.noteOffline()
	d.MayHaveRestarted()
	d.Port.Offline(reason)
	d.host.refuse(d, hub.Refusef("%s is offline: %w", d.ID, reason))
	if !stopping && reason.Error() != d.loggedReason && d.mayLogStatus() {
		d.loggedOnline, d.loggedReason = false, reason.Error()
		d.Log.Warn().Err(reason).Msg("offline")
	}
}

func (d *Device) mayLogStatus() bool {
	const burst = 6
	if time.Since(d.statusLogged) >= logEvery {
		d.statusLogged, d.flaps = time.Now(), 0
	}
	d.flaps++
	return d.flaps <= burst
}

// Fault counts a failed exchange that leaves the device online, and logs it now and then.
func (d *Device) Fault(err error) {
	d.CountError()
	level := zerolog.DebugLevel
	if time.Since(d.errorLogged) >= logEvery {
		d.errorLogged, level = time.Now(), zerolog.WarnLevel
	}
	d.Log.WithLevel(level).Err(err).Msg("an exchange failed")
}

// NeedsSetUp reports whether the driver has to send the settings that the device forgets at a restart.
// That is so at first, after it was offline and after MayHaveRestarted, until SetUpDone.
func (d *Device) NeedsSetUp() bool { return !d.isSetUp }

// SetUpDone says that the device has its settings.
func (d *Device) SetUpDone() { d.isSetUp = true }

// MayHaveRestarted is for any sign of a restart that was too quick to take the device offline, such as a connection that was reset.
func (d *Device) MayHaveRestarted() { d.isSetUp = false }

// Sent traces a frame to the device. meaning is called only when somebody looks.
func (d *Device) Sent(frame []byte, meaning func() string) { d.trace(true, frame, meaning) }

// Received traces a frame from the device.
func (d *Device) Received(frame []byte, meaning func() string) { d.trace(false, frame, meaning) }

func (d *Device) trace(sent bool, frame []byte, meaning func() string) {
	if d.Tapped() {
		d.Trace(hub.Frame{Time: time.Now(), Sent: sent, Bytes: bytes.Clone(frame), Meaning: meaning()})
	}
}

// Handle queues commands for the driver to Take.
func (d *Device) Handle(commands []*hub.PendingCommand) { d.host.enqueue(d, commands, false) }
