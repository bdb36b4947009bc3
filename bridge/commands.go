package bridge

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"

	"iogateway/internal/hub"
	"iogateway/internal/mqtt"
	"iogateway/internal/mqtt/topic"
)

func (s *session) subscribeToCommands() error {
	if err := s.conn.Subscribe(s.base.Commands(), false); err != nil {
		return err
	}
	for _, birth := range s.births {
		if err := s.conn.Subscribe(birth, false); err != nil && s.conn.Err() == nil {
			s.complaint.about(subscribing, err, "the gateway will not notice when Home Assistant restarts")
		}
	}
	return nil
}

func (s *session) receive(m mqtt.Message) {
	// Retain is set only on what the broker kept from earlier, which is never run.
	if device, point, ok := s.base.ParseSet(m.Topic); ok && !m.Retain && len(bytes.TrimSpace(m.Payload)) > 0 {
		s.command(hub.Ref{Device: strings.ToLower(device), Point: strings.ToLower(point)}, m)
	}
	if !m.Retain && slices.Contains(s.births, m.Topic) {
		online := string(m.Payload) == topic.Online
		s.jobs.do(func() { s.hearHomeAssistant(online) })
	}
	s.tellListeners(m)
}

type result struct {
	Point   string          `json:"point"`
	OK      bool            `json:"ok"`
	Error   string          `json:"error,omitempty"`
	Warning string          `json:"warning,omitempty"`
	ID      json.RawMessage `json:"id,omitempty"`
}

func (s *session) command(ref hub.Ref, m mqtt.Message) {
	request, err := hub.ParsePayload(m.Payload)
	answer := func(r hub.Result) {
		reply := result{Point: ref.Point, OK: r.Err == nil, Warning: r.Warning, ID: request.ID}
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
		if m.ResponseTopic != "" && m.ResponseTopic != resultTopic && !isCommand && mqtt.CheckTopic(m.ResponseTopic) == nil {
			own.Topic = m.ResponseTopic
			s.reply(own)
		}
	}
	if err != nil {
		answer(hub.Result{Err: err})
		return
	}
	s.options.Hub.Submit(hub.Command{Ref: ref, Value: request.Value, For: request.For, Done: answer})
}

// reply prefers the connection that the command came on, which hears commands before it counts as the bridge's.
func (s *session) reply(m mqtt.Message) {
	if s.conn.Err() == nil {
		s.jobs.add(job{message: &m})
	} else {
		s.send(m)
	}
}
