package broker

import (
	"fmt"
	"strings"
	"testing"

	"github.com/eclipse/paho.golang/packets"

	"iogateway/internal/testutil/record"
)

func TestPastTheLimitTheSessionThatIsLongestAwayEnds(t *testing.T) {
	b := startRestartable(t)
	b.connect("oldest", persistent).subscribe(everything).leave()
	record.Poll(func() bool {
		b.router.mu.Lock()
		defer b.router.mu.Unlock()
		return b.router.sessions["oldest"].connection == nil
	})
	b.connect("present", persistent)
	for i := range maxAbsentSessions {
		c := b.connect(fmt.Sprint("run", i), persistent)
		c.leave()
		c.Close()
	}
	if !b.log.Await(`"client_id":"oldest"`, 1) || len(b.router.tables.sessions.Keys()) != maxAbsentSessions+1 {
		t.Fatalf("%d sessions are stored: %s", len(b.router.tables.sessions.Keys()), b.log.String())
	}
	if b.connect("oldest", persistent).resumed || len(b.server.Topics.Subscribers("a").Subscriptions) > 0 || !b.connect("run0", persistent).resumed {
		t.Error("the wrong session has ended")
	}
}

func TestPastTheLimitAMessageIsDeliveredButNotRetained(t *testing.T) {
	b := startRestartable(t)
	large := strings.Repeat("x", 1_000_000)
	fit := maxRetainedBytes / len(large)
	writer := b.connect("writer")
	writer.publish("small", "old", true)
	for i := range fit {
		writer.publish(fmt.Sprint("large/", i), large, true)
	}
	b.restart()
	reader, writer := b.connect("reader").subscribe(packets.SubOptions{Topic: "more"}), b.connect("writer")
	writer.publish("more", large, true)
	reader.receive(large)
	writer.publish("small", large, true)
	writer.publish("large/0", large, true)
	b.connect("gateway").publish("own", large, true)
	expectRetained := func(topic string, want bool) {
		t.Helper()
		if _, got := b.server.Topics.Retained.Get(topic); got != want {
			t.Errorf("%s is retained: %v", topic, got)
		}
	}
	expectRetained("more", false)
	expectRetained("small", false) // or it would pass for the latest
	expectRetained("large/0", true)
	expectRetained("own", true)
	writer.publish("large/1", "", true)
	writer.publish("more", large, true)
	if expectRetained("more", true); b.log.Count(`"topic":"more"`) != 1 {
		t.Error(b.log.String())
	}
}
