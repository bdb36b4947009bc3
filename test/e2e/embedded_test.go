//go:build unix

package e2e

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestTheEmbeddedBrokerServesTheRealMosquittoSub(t *testing.T) {
	t.Parallel()
	const events = 2000
	subscriber := testbed.Need(t, "mosquitto_sub")
	port, board := testbed.Port(t), testbed.StartSim(t, "ganitor", fmt.Sprint("--stored=", events))
	board.Unplug()
	testbed.StartGateway(t, fmt.Sprintf("broker: {listen: %d}\ndevices: {hall: {type: ganitor, link: %q}}", port, board.Link()))
	testbed.Listen(t, "mqtt://"+testbed.Loopback(port), "iogateway/status").Await("iogateway/status", "online")

	var subscribers []*testbed.Process
	for _, flags := range []string{"-V 311 -q 1", "-V 5 -q 1", "-V 5 -q 2 -D connect receive-maximum 1"} {
		args := strings.Fields(fmt.Sprintf("-h 127.0.0.1 -p %d -t iogateway/status -t iogateway/hall/event -C %d %s", port, events+1, flags))
		p := testbed.Start(t, exec.Command(subscriber, args...))
		if !p.Stdout.Await("online", 1) {
			t.Fatal("the retained status did not come")
		}
		subscribers = append(subscribers, p)
	}
	exactlyOnce := exec.Command(testbed.Need(t, "mosquitto_pub"), strings.Fields(fmt.Sprintf("-h 127.0.0.1 -p %d -V 5 -q 2 -t other -m x --repeat 3", port))...)
	if status := testbed.Start(t, exactlyOnce).Wait(); status != 0 {
		t.Errorf("publishing at QoS 2: exit status %d", status)
	}
	board.Replug()
	for _, p := range subscribers {
		if status := p.Wait(); status != 0 {
			t.Fatalf("exit status %d", status)
		}
		for i, line := range strings.Split(strings.TrimSpace(p.Stdout.String()), "\n")[1:] {
			if !strings.Contains(line, fmt.Sprintf(`"seq":%d,`, i+1)) {
				t.Fatalf("event %d is %s", i+1, line)
			}
		}
	}
}

func TestTheDemoWorksWithTheUsualPortsTakenAndLeavesNothing(t *testing.T) {
	t.Parallel()
	testbed.Need(t, "mosquitto_pub")
	for _, port := range []int{1883, 8080} {
		if taken, err := net.Listen("tcp", testbed.Loopback(port)); err == nil {
			defer taken.Close()
		}
	}
	temp := t.TempDir()
	cmd := exec.Command(testbed.Binary(t), "demo")
	cmd.Dir, cmd.Env = temp, append(os.Environ(), "TMPDIR="+temp)
	demo := testbed.Start(t, cmd)
	if !demo.Stdout.Await("mosquitto_pub", 1) {
		t.Fatal("it prints nothing to try")
	}
	probe := testbed.Listen(t, regexp.MustCompile(`mqtt://\S+`).FindString(demo.Stdout.String()), "demo/#")
	for _, match := range regexp.MustCompile(`mosquitto_pub .* -t (demo/[^/]+)/\S+ .*`).FindAllStringSubmatch(demo.Stdout.String(), -1) {
		line, device := match[0], match[1]
		probe.Await(device+"/status", "online")
		before := len(probe.Payloads(device + "/result"))
		if output, err := exec.Command("sh", "-c", line).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v: %s", line, err, output)
		}
		if result := probe.AwaitCount(device+"/result", before+1)[before]; !strings.Contains(result, `"ok":true`) {
			t.Errorf("%s: %s", line, result)
		}
	}
	probe.Await("demo/hall/out1", "ON")
	if status := demo.Stop(); status != 0 {
		t.Errorf("exit status %d", status)
	}
	if left, _ := os.ReadDir(temp); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}
