//go:build linux

package ship

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

const unitFile = "deploy/debian/iogateway.service"

func TestSystemdAcceptsTheUnit(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "iogateway.service")
	testbed.WriteFile(t, path, strings.ReplaceAll(read(t, unitFile), "/usr/bin/gateway", testbed.Binary(t)))
	said, err := exec.Command(testbed.Need(t, "systemd-analyze"), "verify", "--man=no", path).CombinedOutput()
	// An unknown key is only a warning, and this machine's other units may draw some too.
	if err != nil || strings.Contains(string(said), "iogateway") {
		t.Errorf("%v\n%s", err, said)
	}
}

// The test stands in for systemd, with the unit's own commands and the package's own config.
func TestTheUnitStartsReportsReloadsAndStops(t *testing.T) {
	t.Parallel()
	testbed.Isolate(t, func() {
		dir := t.TempDir()
		unit := strings.NewReplacer("/usr/bin/gateway", testbed.Binary(t), "/etc/iogateway", dir, "/var/lib/iogateway", dir+"/data").Replace(read(t, unitFile))
		configPath, config := filepath.Join(dir, "config.yaml"), read(t, "deploy/debian/config.yaml")
		testbed.WriteFile(t, configPath, config)
		notices := listenForNotices(t, "@notify")
		command := func(line string, environment ...string) *exec.Cmd {
			cmd := exec.Command("sh", "-c", "exec "+line)
			cmd.Env = append(find(t, unit, `^Environment=(.*)`), environment...)
			return cmd
		}

		gateway := testbed.Start(t, command(find(t, unit, `^ExecStart=(.*)`)[0], "NOTIFY_SOCKET=@notify", "WATCHDOG_USEC=600000"))
		if !notices.Await("WATCHDOG=1\n", 3) || !strings.HasPrefix(notices.String(), "READY=1\n") {
			t.Fatalf("it should be ready and then feed the watchdog, but said %q", notices)
		}
		testbed.Output(t, command(testbed.Binary(t)+" health -c "+configPath))

		reload := func() error {
			for _, line := range find(t, unit, `^ExecReload=(.*)`) {
				if err := command(line, "MAINPID="+strconv.Itoa(gateway.PID())).Run(); err != nil {
					return err
				}
			}
			return nil
		}
		must(t, reload())
		gateway.AwaitLog("reloaded")

		board := testbed.StartSim(t, "ganitor")
		testbed.WriteFile(t, configPath, config+"devices: {hall: {type: ganitor, link: '"+board.Link()+"'}}\nido: {lamp: {program: out.1 = in.1, io: hall, period: 50ms}}\n")
		must(t, reload())
		board.Do("in1 on")
		testbed.Listen(t, "mqtt://127.0.0.1:1883", "iogateway/#").Await("iogateway/hall/out1", "ON")
		if !notices.Await("WATCHDOG=1\n", notices.Count("WATCHDOG=1\n")+2) {
			t.Error("the watchdog is not fed while a program runs")
		}

		testbed.WriteFile(t, configPath, config+"devcies:\n")
		if reload() == nil {
			t.Error("reloading a broken config should fail")
		}

		gateway.Signal(syscall.SIGTERM)
		if !notices.Await("STOPPING=1\n", 1) || gateway.Wait() != 0 {
			t.Errorf("it did not stop cleanly, and said %q", notices)
		}
		_, err := os.Stat(filepath.Join(dir, "data", "gateway.db"))
		must(t, err)
	})
}

// listenForNotices keeps what is sent to NOTIFY_SOCKET, a line for each datagram.
func listenForNotices(t *testing.T, name string) *record.Text {
	socket, err := net.ListenPacket("unixgram", name)
	must(t, err)
	t.Cleanup(func() { socket.Close() })
	var notices record.Text
	go func() {
		for buffer := make([]byte, 1024); ; {
			n, _, err := socket.ReadFrom(buffer)
			if err != nil {
				return
			}
			_, _ = notices.Write(append(buffer[:n:n], '\n'))
		}
	}()
	return &notices
}
