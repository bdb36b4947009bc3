package broker

// maxRetainedBytes bounds what other clients retain. The gateway's own messages are bounded by its config.
const maxRetainedBytes = 16 << 20

// retainedSizes accounts for the retained messages that are in the store.
type retainedSizes struct {
	byTopic map[string]int
	total   int
}

func (s *retainedSizes) add(m *message) {
	s.remove(m.Topic)
	s.byTopic[m.Topic] = m.size()
	s.total += m.size()
}

func (s *retainedSizes) remove(topic string) {
	s.total -= s.byTopic[topic]
	delete(s.byTopic, topic)
}

func (s *retainedSizes) hasRoomFor(m *message) bool {
	return s.total-s.byTopic[m.Topic]+m.size() <= maxRetainedBytes
}

// retain makes m its topic's retained message. Past the limit it clears the topic, whose older message would pass for the latest.
func (r *router) retain(sender string, m *message) {
	switch {
	case len(m.Payload) == 0 || sender == r.gatewayID:
		r.forgetRetained(m.Topic)
	case r.retained.hasRoomFor(m):
		r.retained.add(m)
		r.tables.retained.PutLater(m.Topic, m)
	default:
		r.refusals.Do(func() {
			r.log.Warn().Str("client_id", sender).Str("topic", m.Topic).Msg("the embedded broker is at its limit of 16 MiB of retained messages, " +
				"so this one is delivered but not retained; clear those that are not needed, or use mosquitto")
		})
		r.forgetRetained(m.Topic)
		m = &message{Topic: m.Topic}
	}
	r.server.Topics.RetainMessage(m.packet(true))
}

func (r *router) forgetRetained(topic string) {
	r.retained.remove(topic)
	r.tables.retained.DeleteLater(topic)
}
