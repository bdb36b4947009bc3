package testbed

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

const isolatedVariable = "TEST_ISOLATED"

// Isolate runs body in a copy of the test that has a network namespace to itself, with only
// loopback in it. There a test may use well-known ports, listen on every address and add interfaces.
func Isolate(t *testing.T, body func()) {
	t.Helper()
	ip := Need(t, "ip")
	if os.Getenv(isolatedVariable) == t.Name() {
		// Ubuntu lets any user make the namespace, and then denies all rights in it.
		if err := exec.Command(ip, "link", "set", "lo", "up").Run(); err != nil {
			unavailable(t, err)
		}
		body()
		return
	}
	self, err := os.Executable()
	must(t, err)
	pattern := "^" + strings.ReplaceAll(regexp.QuoteMeta(t.Name()), "/", "$/^") + "$"
	cmd := exec.Command(self, "-test.v", "-test.timeout=8m", "-test.run="+pattern)
	cmd.Env = append(os.Environ(), isolatedVariable+"="+t.Name(), "TEST_GATEWAY="+Binary(t))
	cmd.SysProcAttr = ownNetwork()
	dieWithTest(cmd)
	output, err := cmd.CombinedOutput()
	switch text := string(output); {
	case cmd.Process == nil:
		unavailable(t, err)
	case strings.Contains(text, "--- SKIP: "+t.Name()+" ") && err == nil:
		t.Skip(text)
	case !strings.Contains(text, "--- PASS: "+t.Name()+" ") || err != nil:
		t.Fatalf("%v\n%s", err, text)
	}
}

func unavailable(t *testing.T, cause error) {
	t.Helper()
	if os.Getenv("TEST_NO_SKIPS") != "" {
		t.Fatalf("needs a network namespace: %v", cause)
	}
	t.Skipf("needs a network namespace, which this user may not make: %v", cause)
}

// ownNetwork keeps the user's ids, since servers that see root try to become a user that the namespace lacks.
func ownNetwork() *syscall.SysProcAttr {
	if os.Geteuid() == 0 {
		return &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
	}
	same := func(id int) []syscall.SysProcIDMap {
		return []syscall.SysProcIDMap{{ContainerID: id, HostID: id, Size: 1}}
	}
	return &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWNET | syscall.CLONE_NEWUSER,
		UidMappings: same(os.Geteuid()), GidMappings: same(os.Getegid()),
		AmbientCaps: []uintptr{unix.CAP_NET_ADMIN, unix.CAP_SYS_ADMIN},
	}
}

// Output runs a command to its end, and fails the test unless it succeeds.
func Output(t testing.TB, cmd *exec.Cmd) string {
	t.Helper()
	p := Start(t, cmd)
	if status := p.Wait(); status != 0 {
		t.Fatalf("%s: exit status %d", strings.Join(cmd.Args, " "), status)
	}
	return p.Stdout.String()
}
