package bridge

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
	"iogateway/internal/mqtt"
	"iogateway/internal/mqtt/topic"
)

const (
	// maxCommandAge is how long after it left the broker a command may still be run.
	maxCommandAge = 10 * time.Second
	// clearPause lets one look at what is retained serve a whole burst of commands.
	clearPause = 250 * time.Millisecond
)

var (
	errRetained     = errors.New("the command has the retain flag, and mqtt.retained_commands is refuse; send it without")
	errCannotRefuse = errors.New("the broker speaks MQTT 3.1.1, which hides the retain flag of a live message")
)

// refusesRetained reports whether live commands come with their retain flag, and stored ones not at all.
// Otherwise the flag marks what the broker has stored.
func (s *session) refusesRetained() bool {
	return s.options.RefuseRetained && s.conn.Version() == mqtt.V5
}

// commandSubscription asks for QoS 0. With no session, QoS 1 would save nothing, and it
// would let commands wait in the broker while the pings that tell their age overtake them.
func (s *session) commandSubscription() mqtt.Subscription {
	return mqtt.Subscription{Filter: s.base.Commands(), SkipStored: s.refusesRetained(), KeepRetain: s.refusesRetained()}
}

func (s *session) subscribeToCommands() error {
	if s.options.RefuseRetained && !s.refusesRetained() {
		s.errorLog.about("retained", errCannotRefuse, "mqtt.retained_commands: refuse has no effect")
	}
	if err := s.conn.Subscribe(s.commandSubscription()); err != nil {
		return err
	}
	if err := s.conn.Subscribe(mqtt.Subscription{Filter: s.base.DeviceCommands(), SkipStored: true}); err != nil {
		s.log.Debug().Err(err).Msg("a command with no point will get no answer")
	}
	for _, birth := range s.births {
		if err := s.conn.Subscribe(mqtt.Subscription{Filter: birth, QoS: 1, SkipStored: true}); err != nil && s.conn.Err() == nil {
			s.errorLog.about(subscribing, err, "the gateway will not notice when Home Assistant restarts")
		}
	}
	return nil
}

// fetchRetainedCommands subscribes again after commands, since one that was sent with the retain flag
// looks like any other. The broker then sends its stored copy, which receive clears.
func (s *session) fetchRetainedCommands(ctx context.Context) {
	for !s.refusesRetained() {
		select {
		case <-ctx.Done():
			return
		case <-s.commanded:
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(clearPause):
		}
		if err := s.conn.Subscribe(s.commandSubscription()); err != nil && s.conn.Err() == nil {
			s.errorLog.about(subscribing, err, "a retained command may stay on the broker")
		}
	}
}

func (s *session) receive(m mqtt.Message) {
	if device, point, ok := s.base.ParseSet(m.Topic); ok && len(bytes.TrimSpace(m.Payload)) > 0 {
		s.receiveCommand(hub.Ref{Device: strings.ToLower(device), Point: strings.ToLower(point)}, m)
	}
	if device, ok := s.base.ParseDeviceSet(m.Topic); ok && !m.Retain && len(bytes.TrimSpace(m.Payload)) > 0 {
		s.receiveWithoutPoint(strings.ToLower(device), m)
	}
	if !m.Retain && slices.Contains(s.births, m.Topic) {
		online := string(m.Payload) == topic.Online
		s.jobs.do(func() { s.noteHomeAssistant(online) })
	}
	s.tellListeners(m)
}

func (s *session) receiveCommand(ref hub.Ref, m mqtt.Message) {
	if m.Retain {
		s.clearCommand(ref, m.Topic)
		if !s.refusesRetained() {
			return
		}
	}
	wake.Signal(s.commanded)
	request, err := hub.ParsePayload(m.Payload)
	answer := s.answerer(ref, m, request.ID)
	switch {
	case m.Retain:
		answer(hub.Result{Err: errRetained})
	case err != nil:
		answer(hub.Result{Err: err})
	default:
		s.options.Hub.Submit(hub.Command{
			Ref: ref, Value: request.Value, For: request.For, By: "mqtt", Expires: m.NotBefore.Add(maxCommandAge), Done: answer,
		})
	}
}

// clearCommand takes a retained command off the broker, where a bridge between brokers would
// pass it on as new at each reconnect. Others may share the base topic, and theirs are left alone.
func (s *session) clearCommand(ref hub.Ref, topic string) {
	if _, ours := s.options.Hub.Device(ref.Device); ours {
		s.jobs.do(func() { s.conn.Publish(retained(topic, nil), s.noteRefusal) })
	}
}

func (s *session) receiveWithoutPoint(id string, m mqtt.Message) {
	example := "POINT"
	if device, ok := s.options.Hub.Device(id); ok {
		if _, isState := device.Point("set"); isState {
			return
		}
		if i := slices.IndexFunc(device.Points, func(p hub.Point) bool { return p.Writable }); i >= 0 {
			example = device.Points[i].ID
		}
	}
	request, _ := hub.ParsePayload(m.Payload) // only for its id
	err := fmt.Errorf("the topic names no point; send the command to one such as %s", s.base.Device(id).Set(example))
	s.answerer(hub.Ref{Device: id}, m, request.ID)(hub.Result{Err: err})
}

type result struct {
	Point   string          `json:"point"`
	OK      bool            `json:"ok"`
	Error   string          `json:"error,omitempty"`
	Warning string          `json:"warning,omitempty"`
	ID      json.RawMessage `json:"id,omitempty"`
}

// answerer makes the function that answers the command m.
func (s *session) answerer(ref hub.Ref, m mqtt.Message, id json.RawMessage) func(hub.Result) {
	return func(r hub.Result) {
		reply := result{Point: ref.Point, OK: r.Err == nil, Warning: r.Warning, ID: id}
		if r.Err != nil {
			reply.Error = r.Err.Error()
			s.log.Debug().Err(r.Err).Stringer("point", ref).Msg("a command failed")
		}
		payload, _ := json.Marshal(reply) // the id was parsed as JSON
		resultTopic := s.base.Device(ref.Device).Result()
		own := mqtt.Message{Topic: resultTopic, Payload: payload, QoS: 1, Correlation: m.Correlation}
		s.reply(own)
		// An answer sent to a command topic would be answered in its turn.
		_, _, isCommand := s.base.ParseSet(m.ResponseTopic)
		_, isDeviceCommand := s.base.ParseDeviceSet(m.ResponseTopic)
		if m.ResponseTopic != resultTopic && !isCommand && !isDeviceCommand && m.ResponseTopic != "" && mqtt.CheckTopic(m.ResponseTopic) == nil {
			own.Topic = m.ResponseTopic
			s.reply(own)
		}
	}
}
