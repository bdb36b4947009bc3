package bridge

import (
	"bytes"
	"encoding/json"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/mqtt"
	"iogateway/internal/mqtt/topic"
)

const (
	// A gesture or live event that has waited this long is dropped: an automation would act on the past.
	liveFor = 2 * time.Second
	// Counts of errors are published at most this often.
	countsEvery = 5 * time.Second
)

// shownDevice is what this connection has told the broker about a device.
type shownDevice struct {
	*hub.Description
	base   topic.Base
	status hub.Status
	shown  bool // the status topic
	info   []byte
	values map[string]hub.Value
}

func (s *session) show(j *job) {
	c := &j.change
	d := s.devices[c.Device.ID]
	switch c.Kind {
	case hub.Described:
		s.showDescription(d, c.Device)
	case hub.Removed:
		delete(s.devices, d.ID)
		s.cancel(d.base.Info())
		s.withdrawDevice(d.ID)
		s.retainOnly(d.base, nil)
	case hub.ValueChanged:
		if shown, ok := d.values[c.Point]; !ok || shown != c.Value {
			d.values[c.Point] = c.Value
			s.publishValue(d, c.Point, c.Value)
		}
	case hub.StatusChanged:
		changed := !d.shown || d.status.Online != c.Status.Online
		d.status, d.shown = *c.Status, true
		if s.showInfo(d); changed {
			s.publishStatus(d)
		}
	case hub.Counted:
		d.status = *c.Status
		if s.timers[d.base.Info()] == nil {
			s.later(d.base.Info(), countsEvery, func() { s.showInfo(d) })
		}
	case hub.Happened:
		s.publishLive(j, d.base.LiveEvent(), c.Event.JSON())
	case hub.Gestured:
		s.publishLive(j, d.base.Gesture(c.Point), []byte(`{"event_type":"`+c.Gesture+`"}`))
	}
}

func (s *session) showDescription(d *shownDevice, description *hub.Description) {
	if d == nil {
		d = &shownDevice{base: s.base.Device(description.ID), values: map[string]hub.Value{}}
		s.devices[description.ID] = d
	}
	d.Description = description
	for point := range d.values {
		if p, stays := description.Point(point); !stays || p.Kind == hub.Action {
			delete(d.values, point)
		}
	}
	s.announceDevice(description)
	s.retainOnly(d.base, levels(description))
	if d.shown {
		s.showInfo(d)
	}
}

// publishValue uses QoS 0, so that it never waits for the broker's window. One
// connection keeps the order, and the next one starts with the whole state.
func (s *session) publishValue(d *shownDevice, point string, value hub.Value) {
	s.publish(mqtt.Message{Topic: d.base.State(point), Payload: []byte(value.String()), Retain: true})
}

func (s *session) publishStatus(d *shownDevice) {
	status := topic.Offline
	if d.status.Online {
		status = topic.Online
	}
	s.publish(retained(d.base.Status(), []byte(status)))
}

func (s *session) publishLive(j *job, topic string, payload []byte) {
	if time.Since(j.queued) < liveFor {
		s.publish(mqtt.Message{Topic: topic, Payload: payload})
	}
}

func (s *session) showInfo(d *shownDevice) {
	info, _ := json.Marshal(struct { // plain fields cannot fail
		Type       string `json:"type"`
		Name       string `json:"name"`
		Model      string `json:"model,omitempty"`
		Firmware   string `json:"firmware,omitempty"`
		Serial     string `json:"serial,omitempty"`
		Link       string `json:"link,omitempty"`
		Errors     uint64 `json:"errors"`
		Reconnects uint64 `json:"reconnects"`
		Reason     string `json:"offline_reason,omitempty"`
	}{d.Type, d.Name, d.Model, d.Firmware, d.Serial, d.Link, d.status.Errors, d.status.Reconnects, d.status.Reason})
	if !bytes.Equal(info, d.info) {
		d.info = info
		s.publish(retained(d.base.Info(), info))
	}
}
