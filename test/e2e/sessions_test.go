//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"net"
	"os/exec"
	"strings"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestAReaderOfTheEmbeddedBrokerMissesNothingAcrossRestarts(t *testing.T) {
	t.Parallel()
	port := testbed.Port(t)
	url := "mqtt://" + testbed.Loopback(port)
	gateway, board := hallGateway(t, fmt.Sprintf("broker: {listen: %d}", port))
	proxy, proxied := serve(t, func(net.Conn) {})
	gateway.Env = append(gateway.Env, "all_proxy=socks5://"+proxy)
	read := func(flags string) *testbed.Process {
		args := strings.Fields(fmt.Sprintf("-h 127.0.0.1 -p %d -c -q 1 -i reader -t house/hall/event %s", port, flags))
		return testbed.Start(t, exec.Command(testbed.Need(t, "mosquitto_sub"), args...))
	}
	toggle := func(times int) {
		for range times {
			board.Do("in1 on", "in1 off")
		}
	}

	gateway.Start()
	sendRetained(awaitHall(t, url), "energy/price", "4.2")
	read("-E").Wait()
	gateway.Stop()
	toggle(25)
	gateway.Start()
	probe := awaitHall(t, url)
	toggle(25)
	probe.AwaitPart("house/hall/event", `"seq":100,`)
	gateway.Kill()
	gateway.Start()
	awaitHall(t, url)

	reader := read("")
	if !reader.Stdout.Await(`"seq":100,`, 1) {
		t.Fatal("the last event never came")
	}
	// The kill may have some sent twice.
	last := 0
	for line := range strings.Lines(reader.Stdout.String()) {
		var event struct{ Seq int }
		if err := json.Unmarshal([]byte(line), &event); last < 100 && (err != nil || event.Seq > last+1) {
			t.Fatalf("after seq %d came %s", last, line)
		}
		last = max(last, event.Seq)
	}
	if price := testbed.Retained(t, url, "energy/#")["energy/price"]; price != "4.2" || proxied.Load() > 0 {
		t.Errorf("the retained price is %q, and the proxy was used %d times", price, proxied.Load())
	}
}
