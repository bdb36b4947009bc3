//go:build unix

package e2e

import (
	"io"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestExitStatusAndStreams(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	bad := filepath.Join(dir, "bad.yaml")
	testbed.WriteFile(t, bad, "nmae: x\ndevices:\n  a: {type: ganitor}\n")
	for _, c := range []struct {
		line           string
		status         int
		stdout, stderr string
	}{
		{"version", 0, "gateway ", ""},
		{"send ganitor --help", 0, "FF locks", ""},
		{"check -c ../../config.example.yaml", 0, "The config is good", ""},
		{"check -c " + bad, 1, "", bad + ":1: nmae: unknown key; did you mean `name`?\n" + bad + ":3: devices.a.link: missing"},
		{"run -c " + dir + "/none.yaml", 1, "", "none.yaml: no such file"},
		{"", 2, "", "choose one of"},
		{"chekc -c x", 2, "", "did you mean check?"},
		{"run --nope", 2, "", "unknown flag"},
		{"run config.yaml", 2, "", "unexpected argument"},
		{"sim toaster", 2, "", "choose one of"},
		{"send ganitor tcp://127.0.0.1", 2, "", "missing INSTRUCTION"},
		{"send ganitor tcp://127.0.0.1 zz", 2, "", "neither an instruction nor hex"},
		{"send ganitor tcp://" + testbed.Loopback(testbed.Port(t)) + " 31", 1, "", "connection refused"},
	} {
		stdout, stderr, status := testbed.Run(t, strings.Fields(c.line)...)
		fits := func(got, want string) bool { return strings.Contains(got, want) && (want != "" || got == "") }
		if status != c.status || !fits(stdout, c.stdout) || !fits(stderr, c.stderr) {
			t.Errorf("gateway %s: status %d\nstdout: %s\nstderr: %s", c.line, status, stdout, stderr)
		}
	}
}

func TestSimSendAndScan(t *testing.T) {
	t.Parallel()
	cmd := exec.Command(testbed.Binary(t), "sim", "ganitor", "--listen=127.0.0.1:0", "--model=2/16", "--address=0x40", "--stored=3")
	typing, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	sim := testbed.Start(t, cmd)
	if !sim.Stdout.Await("\n", 1) {
		t.Fatal("no link")
	}
	link := strings.TrimSpace(sim.Stdout.String())

	stdout, _, status := testbed.Run(t, "send", "ganitor", link, "20", "82h")
	if status != 0 || strings.Count(stdout, "event: input in2") != 3 || !strings.Contains(stdout, "2A 61 00 06 FE 01 20 82 CD 0D  set out2 ON") {
		t.Errorf("status %d:\n%s", status, stdout)
	}
	if _, err := io.WriteString(typing, "out16 on\n"); err != nil || !sim.Stdout.Await("out2 ON\nout16 ON\n", 1) {
		t.Fatalf("the simulator printed %q: %v", sim.Stdout.String(), err)
	}
	if stdout, _, _ := testbed.Run(t, "send", "ganitor", link, "outputs"); !strings.Contains(stdout, "outputs on: [2 16], lock OFF") {
		t.Errorf("got %s", stdout)
	}

	found, _, _ := testbed.Run(t, "scan", "ganitor", link)
	if stdout, _, _ := testbed.Run(t, "check", "-c", testbed.NewGateway(t, found).ConfigPath()); !strings.Contains(stdout, "Ganitor 2/16") || !strings.Contains(found, "address: 0x40") {
		t.Errorf("scan found\n%s\nand check said\n%s", found, stdout)
	}
}
