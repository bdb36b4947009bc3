package docs

import (
	"cmp"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"iogateway/internal/driver"
	"iogateway/internal/testutil/testbed"
)

func TestCommandsWork(t *testing.T) {
	testbed.Need(t, "bash")
	t.Parallel()
	eachPage(t, func(t *testing.T, p page) {
		if !slices.ContainsFunc(p.blocks, func(b block) bool { return len(b.runnable()) > 0 }) {
			return
		}
		t.Parallel()
		testbed.Isolate(t, func() {
			r := &reader{t: t, dir: newFolder(t), simulators: map[string]string{}}
			write(t, filepath.Join(r.dir, ".curlrc"), "fail\n")
			for _, b := range p.blocks {
				save(t, r.dir, b)
				for _, line := range b.runnable() {
					t.Logf("%s: %s", b.place, line)
					r.follow(line)
				}
				switch b.mark {
				case "typed":
					_, err := io.WriteString(r.keyboard, b.text)
					must(t, err)
				case "published":
					r.awaitMessages(b.text)
				}
			}
		})
	})
}

var (
	runnable     = regexp.MustCompile(`^(?:\w+=\S+ )*((?:gateway|mosquitto_pub|mosquitto_sub|curl) .*)`)
	hardware     = regexp.MustCompile(`["']?((tcp|udp|w1)://|/dev/(tty|serial|gpio)|\bCOM\d|\bgpiochip\d|\bpinctrl-)\S*`)
	host         = regexp.MustCompile(`(?:-h |(?:https?|mqtts?)://(?:\S*@)?)([^\s:/]+)`)
	commandTopic = regexp.MustCompile(`-t ["']?(\S+)/[^/\s]+/set\b`)
	configFlag   = regexp.MustCompile(`(?:-c|--config) (\S+)`)
)

func (b block) runnable() []string {
	return slices.DeleteFunc(b.commands(), func(line string) bool { return b.mark != "" || !runnable.MatchString(line) })
}

// reader follows a page from top to bottom, with a simulator wherever the page has hardware.
type reader struct {
	t          *testing.T
	dir        string
	simulators map[string]string // the link of each type's latest
	pageLinks  []string          // those of the simulators that the page started
	keyboard   io.Writer         // of the last of those
	running    []*testbed.Process
	subscriber *testbed.Probe // of every topic, once the page has shown a message
}

func (r *reader) follow(line string) {
	line = strings.ReplaceAll(line, " /tmp/", " "+r.dir+"/")
	words := append(strings.Fields(runnable.FindStringSubmatch(line)[1]), "")
	isType := func(name string) bool {
		return slices.ContainsFunc(loader.Types, func(t *driver.Type) bool { return t.Name == name })
	}
	switch verb := words[1]; {
	case slices.Contains(words, "--help"):
		r.run(line)
	case words[0] != "gateway":
		r.useClient(words[0], line)
	case verb == "demo" || verb == "run":
		r.startGateway(verb, line)
	case verb == "sim":
		r.startSimulator(words[2], line)
	case verb == "scan" || verb == "send":
		r.run(r.onSimulator(words[2], line))
	case isType(verb):
		r.run(r.onSimulator(verb, line))
	case verb == "health":
		r.needGateway()
		r.run(line)
	default:
		r.run(line)
	}
}

func (r *reader) shell(line string, environment ...string) *exec.Cmd {
	cmd := exec.Command("bash", "-o", "pipefail", "-c", line)
	cmd.Dir = r.dir
	cmd.Env = append([]string{"HOME=" + r.dir, "TMPDIR=" + r.dir, "PATH=" + filepath.Dir(testbed.Binary(r.t)) + ":" + os.Getenv("PATH")}, environment...)
	return cmd
}

func (r *reader) run(line string) { testbed.Output(r.t, r.shell(line)) }

// start is run in another terminal.
func (r *reader) start(line string, input io.Reader, environment ...string) *testbed.Process {
	cmd := r.shell("exec env "+strings.TrimSuffix(line, "&"), environment...)
	cmd.Stdin = input
	return testbed.Start(r.t, cmd)
}

// awaitMessages waits for each line of text, which is a topic and its payload.
func (r *reader) awaitMessages(text string) {
	if r.subscriber == nil {
		r.subscriber = testbed.Listen(r.t, "mqtt://127.0.0.1:1883", "#")
	}
	for line := range strings.Lines(text) {
		topic, payload, _ := strings.Cut(strings.TrimSpace(line), " ")
		r.subscriber.Await(topic, payload)
	}
}

func (r *reader) startSimulator(typeName, line string) {
	input, keyboard, err := os.Pipe()
	must(r.t, err)
	r.t.Cleanup(func() { input.Close(); keyboard.Close() })
	r.keyboard = keyboard
	p := r.start(line, input)
	if !p.Stdout.Await("\n", 1) {
		r.t.Fatal("the simulator did not start")
	}
	link, _, _ := strings.Cut(p.Stdout.String(), "\n")
	r.simulators[typeName], r.pageLinks = link, append(r.pageLinks, link)
}

func (r *reader) simulator(typeName string) string {
	if r.simulators[typeName] == "" {
		r.simulators[typeName] = testbed.StartSim(r.t, typeName).Link()
	}
	return r.simulators[typeName]
}

func (r *reader) namesPageLink(text string) bool {
	return slices.ContainsFunc(r.pageLinks, func(link string) bool { return strings.Contains(text, link) })
}

func (r *reader) onSimulator(typeName, line string) string {
	switch {
	case r.namesPageLink(line):
		return line
	case hardware.MatchString(line):
		return hardware.ReplaceAllLiteralString(line, r.simulator(typeName))
	}
	return line + " " + r.simulator(typeName) // with no link, it would look for this machine's own hardware
}

func (r *reader) startGateway(verb, line string) {
	for _, p := range slices.Backward(r.running) {
		p.Stop()
	}
	r.running, r.subscriber = nil, nil
	var environment []string
	if verb == "run" {
		environment = r.standIns(line)
	}
	p := r.start(line, nil, environment...)
	r.running = append(r.running, p)
	if verb == "run" {
		p.AwaitLog("connected to the broker")
	} else if !p.Stdout.Await("is running", 1) {
		r.t.Fatal("the demo did not start")
	}
}

// standIns starts a simulator for each device of a config and a broker for its broker, and returns the variables that lead there.
func (r *reader) standIns(line string) []string {
	path := configFile
	if flag := configFlag.FindStringSubmatch(line); flag != nil {
		path = flag[1]
	}
	text, err := os.ReadFile(filepath.Join(r.dir, path))
	must(r.t, err)
	var c struct {
		Name    string
		MQTT    struct{ URL string }
		Devices map[string]struct{ Type, Link, Chip string }
	}
	must(r.t, yaml.Unmarshal(text, &c))
	// The manual's topics start with house, also where a short config leaves the name out.
	environment := []string{"IOGATEWAY_NAME=" + cmp.Or(c.Name, "house"), "IOGATEWAY_LOG__SYSLOG=off", "IOGATEWAY_LOG__LEVEL=info"}
	if c.MQTT.URL != "" {
		broker := testbed.Start(r.t, exec.Command(testbed.Need(r.t, "mosquitto")))
		r.t.Cleanup(func() { broker.Stop() })
		r.running, environment = append(r.running, broker), append(environment, "IOGATEWAY_MQTT__URL=127.0.0.1")
	}
	for id, device := range c.Devices {
		key := "link"
		if device.Chip != "" {
			key = "chip"
		}
		if !r.namesPageLink(cmp.Or(device.Link, device.Chip)) {
			environment = append(environment, "IOGATEWAY_DEVICES__"+id+"__"+key+"="+r.simulator(device.Type))
		}
	}
	return environment
}

// needGateway runs the page's latest config, or the example, unless the page has started a gateway itself.
func (r *reader) needGateway() {
	if r.running == nil {
		r.startGateway("run", "gateway run")
	}
}

func (r *reader) useClient(program, line string) {
	testbed.Need(r.t, program)
	for _, match := range host.FindAllStringSubmatch(line, -1) {
		if match[1] != "127.0.0.1" && match[1] != "localhost" {
			r.t.Fatalf("it names the host %s; write localhost, or mark the block `sh norun`", match[1])
		}
	}
	r.needGateway()
	topic := commandTopic.FindStringSubmatch(line)
	if program != "mosquitto_pub" || topic == nil {
		r.run(strings.Replace(line, "mosquitto_sub ", "mosquitto_sub -E ", 1)) // -E ends it once it has subscribed
		return
	}
	device := topic[1]
	probe := testbed.Listen(r.t, "mqtt://127.0.0.1:1883", device+"/+")
	probe.Await(device+"/status", "online")
	r.run(line)
	var result testbed.Result
	must(r.t, json.Unmarshal([]byte(probe.AwaitCount(device+"/result", 1)[0]), &result))
	if !result.OK {
		r.t.Errorf("the command failed: %s", result.Error)
	}
}
