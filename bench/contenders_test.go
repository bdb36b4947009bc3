//go:build linux

// Package bench measures the built gateway beside what a user would pick instead:
//
//	go -C bench test -bench . -benchtime 1x -timeout 30m ./...
package bench

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"iogateway/internal/testutil/testbed"
)

const (
	nodeRED = "node-red@4.1.18"
	mqttIO  = "mqtt-io==2.7.0"
)

func TestMain(m *testing.M) {
	os.Setenv("CGO_ENABLED", "0") // as releases are built
	testbed.Main(m)
}

// contender puts a Ganitor on MQTT under bench/hall. prepare does all that is not to be timed.
type contender struct {
	name    string
	prepare func(b *testing.B, brokerPort int, board string) *exec.Cmd
}

func gateway(b *testing.B, brokerPort int, board string) *exec.Cmd {
	return gatewayCommand(b, b.TempDir(), brokerPort, []string{board})
}

// gatewayCommand leaves everything at its default, the console and discovery included.
func gatewayCommand(b *testing.B, dir string, brokerPort int, boards []string) *exec.Cmd {
	config := fmt.Sprintf("name: bench\nmqtt: {url: '127.0.0.1:%d'}\nhttp: {listen: '127.0.0.1:0'}\ndevices:\n", brokerPort)
	for i, board := range boards {
		config += fmt.Sprintf("  %s: {type: ganitor, link: 'tcp://%s'}\n", strings.TrimSuffix(fmt.Sprint("hall_", i), "_0"), board)
	}
	testbed.WriteFile(b, filepath.Join(dir, "config.yaml"), config)
	return exec.Command(testbed.Binary(b), "run", "-c", filepath.Join(dir, "config.yaml"))
}

func floor(b *testing.B, brokerPort int, board string) *exec.Cmd {
	binary := filepath.Join(b.TempDir(), "floor")
	run(b, "go", "build", "-o", binary, "./floor")
	return exec.Command(binary, testbed.Loopback(brokerPort), board)
}

func nodeRed(b *testing.B, brokerPort int, board string) *exec.Cmd {
	home := cached(b, nodeRED, func(dir string) {
		run(b, "npm", "install", "--silent", "--no-audit", "--no-fund", "--prefix", dir, nodeRED)
	})
	dir := b.TempDir()
	quoted := func(file string) string {
		text, _ := json.Marshal(read(b, "nodered/"+file))
		return string(text)
	}
	testbed.WriteFile(b, filepath.Join(dir, "flows.json"), strings.NewReplacer(
		"BROKER_PORT", fmt.Sprint(brokerPort), "BOARD_PORT", board[strings.LastIndex(board, ":")+1:],
		`"ENCODE"`, quoted("encode.js"), `"DECODE"`, quoted("decode.js"),
	).Replace(read(b, "nodered/flows.json")))
	testbed.WriteFile(b, filepath.Join(dir, "settings.js"), fmt.Sprintf(
		`module.exports = {uiHost: "127.0.0.1", uiPort: %d, flowFile: "flows.json", telemetry: {enabled: false}, credentialSecret: false};`, testbed.Port(b)))
	return exec.Command("node", filepath.Join(home, "node_modules/node-red/red.js"), "--userDir", dir)
}

// mqttIo has no Spinel, so it runs its mock module with as many points.
func mqttIo(b *testing.B, brokerPort int, _ string) *exec.Cmd {
	home := cached(b, mqttIO, func(dir string) {
		run(b, "python3", "-m", "venv", dir)
		run(b, filepath.Join(dir, "bin/pip"), "install", "--quiet", mqttIO)
	})
	config := fmt.Sprintf("mqtt: {host: 127.0.0.1, port: %d, topic_prefix: bench/hall}\ngpio_modules: [{name: m, module: mock}]\ndigital_inputs:\n", brokerPort)
	for n := 1; n <= 30; n++ {
		config += fmt.Sprintf("  - {name: in%d, module: m, pin: %[1]d}\n", n)
	}
	path := filepath.Join(b.TempDir(), "config.yaml")
	testbed.WriteFile(b, path, config)
	return exec.Command(filepath.Join(home, "bin/python"), "-m", "mqtt_io", path)
}

func cached(b *testing.B, name string, install func(dir string)) string {
	root, err := os.UserCacheDir()
	must(b, err)
	dir := filepath.Join(root, "iogateway", "bench", strings.NewReplacer("@", "-", "==", "-").Replace(name))
	if _, err := os.Stat(filepath.Join(dir, "installed")); err != nil {
		must(b, os.MkdirAll(dir, 0o755))
		install(dir)
		testbed.WriteFile(b, filepath.Join(dir, "installed"), "")
	}
	return dir
}

func run(b *testing.B, program string, args ...string) {
	if output, err := exec.Command(program, args...).CombinedOutput(); err != nil {
		b.Fatalf("%s: %v\n%s", program, err, output)
	}
}

func read(b *testing.B, path string) string {
	text, err := os.ReadFile(path)
	must(b, err)
	return string(text)
}

func must(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}
