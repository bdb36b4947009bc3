package driver

import (
	"slices"
	"time"
)

// A request to a dead device holds up the whole link until it times out. Such a
// probe is therefore short and rare for as long as another device on the link is online.
const (
	// shortestProbe covers a long reply at 9600 Bd through a USB adapter.
	shortestProbe = 200 * time.Millisecond
	// After a probe, the link is free of probes for so many times as long.
	probePause = 5
	// A device that is much slower than its neighbours would miss every short probe, so this often one gets the full timeout.
	fullProbeEvery = time.Minute
	// A full probe waits for a lull of this length in the commands, lest it stretch a pulse, but not for ever.
	commandLull, longestPostponement = 10 * time.Second, 4 * time.Minute
	// Devices often share a power supply. For this long after one has fallen silent, the others get less time too.
	sharedFailureWindow = 5 * time.Second
)

// probeBudget is what a link has spent on silent devices.
type probeBudget struct {
	pausedUntil time.Time
	fullProbeAt time.Time // when the wait for the next full probe began
	lastLoss    time.Time // when a device last went offline for its silence
}

// replyRecord is how a device has been answering.
type replyRecord struct {
	roundTrip time.Duration // the longest of late
	answering bool          // it has answered, perhaps too late, since it last went offline or missed a probe
	missed    bool          // the last request
	fullProbe time.Time     // its last
}

// RoundTrip records that the device has answered a request, and how long that took.
func (d *Device) RoundTrip(took time.Duration) {
	d.host.mu.Lock()
	r := &d.replies
	r.roundTrip, r.answering, r.missed = max(took, r.roundTrip-r.roundTrip/8), true, false
	d.host.mu.Unlock()
	d.Port.RoundTrip(took)
}

// AnsweredLate records a reply that came after its timeout. The device lives, so its next probe is a full one.
func (d *Device) AnsweredLate() {
	d.host.mu.Lock()
	defer d.host.mu.Unlock()
	d.replies.answering = true
}

// Missed records that a request got no answer within the time that was waited.
func (d *Device) Missed(waited time.Duration) {
	d.host.mu.Lock()
	defer d.host.mu.Unlock()
	if d.replies.missed = true; !d.online {
		d.replies.answering = false
		d.host.probes.charge(waited)
	}
}

func (b *probeBudget) charge(waited time.Duration) {
	b.pausedUntil = time.Now().Add(probePause * waited)
}

// ChargeProbe is Missed for a driver that decides for itself which devices are dead. It returns when the next may be tried.
func (h *Host) ChargeProbe(waited time.Duration) time.Time {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.probes.charge(waited)
	return h.probes.pausedUntil
}

func (d *Device) noteOffline() {
	d.host.mu.Lock()
	defer d.host.mu.Unlock()
	if d.online {
		if d.replies.answering = false; d.replies.missed {
			d.host.probes.lastLoss = time.Now()
		}
	}
}

// IsSilent reports whether a request to the device is a probe, which is not worth repeating.
func (d *Device) IsSilent() bool {
	d.host.mu.Lock()
	defer d.host.mu.Unlock()
	return d.isSilent()
}

func (d *Device) isSilent() bool { return !d.online && !d.replies.answering }

// NextProbe is the earliest time at which to ask the device anything. It is zero unless the device is silent.
func (d *Device) NextProbe() time.Time {
	devices := d.host.Devices()
	d.host.mu.Lock()
	defer d.host.mu.Unlock()
	if d.isSilent() && slices.ContainsFunc(devices, func(other *Device) bool { return !other.isSilent() }) {
		return d.host.probes.pausedUntil
	}
	return time.Time{}
}

// Patience is how long to wait for the reply to the request that is about to
// be sent: timeout, or less for a device that is likely to be dead.
func (d *Device) Patience(timeout time.Duration) time.Duration {
	devices := d.host.Devices()
	d.host.mu.Lock()
	defer d.host.mu.Unlock()
	slowest, othersWait := d.replies.roundTrip, false
	for _, other := range devices {
		if other != d && other.online {
			slowest, othersWait = max(slowest, other.replies.roundTrip), true
		}
	}
	isSuspect := d.isSilent() || time.Since(d.host.probes.lastLoss) < sharedFailureWindow
	if !othersWait || !isSuspect || d.isSilent() && d.claimFullProbe(devices) {
		return timeout
	}
	return min(timeout, max(shortestProbe, 2*slowest))
}

// claimFullProbe gives the silent devices their full probes in turn.
func (d *Device) claimFullProbe(devices []*Device) bool {
	budget := &d.host.probes
	if budget.fullProbeAt.IsZero() {
		budget.fullProbeAt = time.Now()
	}
	waited := time.Since(budget.fullProbeAt)
	if waited < fullProbeEvery || waited < longestPostponement && time.Since(d.host.lastTaken) < commandLull {
		return false
	}
	if slices.ContainsFunc(devices, func(other *Device) bool {
		return other.isSilent() && other.replies.missed && other.replies.fullProbe.Before(d.replies.fullProbe)
	}) {
		return false
	}
	budget.fullProbeAt, d.replies.fullProbe = time.Now(), time.Now()
	return true
}
