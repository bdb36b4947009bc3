//go:build linux

package e2e

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/logging"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

// rsyslog is the real collector, on UDP, TCP and a socket. It prints each message as it has parsed it.
type rsyslog struct {
	*testbed.Process
	urls map[string]string // by rsyslog's name for the input

	t    *testing.T
	dir  string
	port int
}

const rsyslogConfig = `
global(processInternalMessages="on" net.enableDNS="off")
module(load="imudp")
module(load="imuxsock" SysSock.Use="off")
module(load="imtcp")
input(type="imudp" address="127.0.0.2" port="%[1]d")
input(type="imuxsock" socket="%[2]s/log")
input(type="imtcp" address="127.0.0.1" port="%[1]d")
template(name="parsed" type="string" string="%%inputname%% %%hostname%% %%programname%%%%msg:F,58:1%%|%%pri-text%%%%msg:R,ERE,1:^[^:]*:(.*)--end%%\n")
if $inputname == "rsyslogd" then stop
action(type="omfile" file="/dev/stdout" template="parsed")
`

func newRsyslog(t *testing.T) *rsyslog {
	t.Helper()
	testbed.Need(t, "rsyslogd")
	// The path of a socket has to be short, and t.TempDir holds the test's name.
	dir, err := os.MkdirTemp("", "rsyslog") //nolint:usetesting // see above
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	r := &rsyslog{t: t, dir: dir, port: testbed.Port(t)}
	// The port's UDP side is taken on 127.0.0.1, as its reservation.
	r.urls = map[string]string{"imudp": fmt.Sprint("udp://127.0.0.2:", r.port), "imtcp": "tcp://" + testbed.Loopback(r.port), "imuxsock": dir + "/log"}
	testbed.WriteFile(t, filepath.Join(dir, "rsyslog.conf"), fmt.Sprintf(rsyslogConfig, r.port, dir))
	return r
}

func startRsyslog(t *testing.T) *rsyslog {
	t.Helper()
	r := newRsyslog(t)
	r.start()
	return r
}

func (r *rsyslog) start() {
	r.t.Helper()
	r.Process = testbed.Start(r.t, exec.Command(testbed.Need(r.t, "rsyslogd"), "-n", "-i", "NONE", "-f", filepath.Join(r.dir, "rsyslog.conf")))
	// Every input is bound before any of them delivers.
	testbed.AwaitPort(r.t, r.port)
	r.sync()
}

// sync returns when rsyslog has written all that it had taken in.
func (r *rsyslog) sync() {
	r.t.Helper()
	before := r.Stdout.Count("local7.debug sync")
	conn, err := net.Dial("tcp", testbed.Loopback(r.port))
	if err != nil {
		r.t.Fatal(err)
	}
	defer conn.Close()
	fmt.Fprintln(conn, "<191>Jan  1 00:00:00 test test test: sync")
	if !r.Stdout.Await("local7.debug sync", before+1) {
		r.t.Fatal("rsyslog writes nothing")
	}
}

// heard lists the messages that hold part, as "daemon.info source;description;value".
func (r *rsyslog) heard(part string) (messages []string) {
	for line := range strings.Lines(r.Stdout.String()) {
		if _, message, _ := strings.Cut(line, "|"); strings.Contains(message, part) {
			messages = append(messages, strings.TrimSpace(message))
		}
	}
	return messages
}

func (r *rsyslog) await(part string) {
	r.t.Helper()
	if !r.Stdout.Await(part, 1) {
		r.t.Fatalf("rsyslog never got %q", part)
	}
}

func (r *rsyslog) expect(part string, want ...string) {
	r.t.Helper()
	record.Poll(func() bool { return len(r.heard(part)) >= len(want) })
	if got := r.heard(part); !slices.Equal(got, want) {
		r.t.Errorf("rsyslog got %q, want %q", got, want)
	}
}

func startLoggingBox(t *testing.T, syslog, program string) *gpioBox {
	t.Helper()
	b := newGPIOBox(t, program, "log: {syslog: "+syslog+"}")
	b.start()
	return b
}

func TestSyslogIsUnderstoodOnEachTransport(t *testing.T) {
	t.Parallel()
	version, _, _ := testbed.Run(t, "version")
	host, _ := os.Hostname()
	host, _, _ = strings.Cut(host, ".")
	for _, input := range []string{"imudp", "imtcp", "imuxsock"} {
		t.Run(input, func(t *testing.T) {
			t.Parallel()
			collector := startRsyslog(t)
			b := startLoggingBox(t, fmt.Sprintf("%q", collector.urls[input]), "prog(usr.Díl := 4, 10 / usr.Díl)")
			collector.await("daemon.info gateway;starting;")
			collector.await(fmt.Sprintf("%s %s box iogateway %s|daemon.notice p;", input, host, strings.Fields(version)[1]))

			b.probe.Command("box/p/usr_dil", "0")
			b.probe.Await("box/p/program_state", "Run: Not a Number")
			b.probe.Command("box/p/usr_dil", "5")
			collector.expect(" p;",
				"daemon.notice p;Program result changed;2.5",
				`daemon.err p;Run: Not a Number;1:23: "/" has no defined result here`,
				"daemon.info p;program runs well again;",
				"daemon.notice p;Program result changed;2")
			b.gateway.Stop()
			collector.await("daemon.info gateway;stopping;")
		})
	}
}

func TestSyslogFiltersAndTellsALastingErrorOnce(t *testing.T) {
	t.Parallel()
	collector := startRsyslog(t)
	b := startLoggingBox(t, fmt.Sprintf("{url: %q, level: warning, facility: local3}", collector.urls["imtcp"]),
		"prog(usr.Cycles = cycle, 1 / in.1)")
	b.awaitCycles(50)
	b.chip.Do("in1 low")
	b.probe.Await("box/p/program_result", "1")
	b.chip.Do("in1 open")
	b.awaitCycles(50)
	b.gateway.Stop()
	collector.sync()
	const failure = `local3.err p;Run: Not a Number;1:28: "/" has no defined result here`
	collector.expect("local3.", failure, failure)
}

func TestSyslogThatIsDeadOrFrozenStallsNothing(t *testing.T) {
	t.Parallel()
	for _, input := range []string{"imudp", "imtcp", "imuxsock"} {
		t.Run(input, func(t *testing.T) {
			t.Parallel()
			collector := newRsyslog(t)
			b := newGPIOBox(t, "prog(out.1 = in.1, usr.Result := 0, usr.Result)", fmt.Sprintf("log: {level: warn, syslog: {url: %q, level: debug}}", collector.urls[input]))
			b.gateway.Env = append(b.gateway.Env, "IOGATEWAY_DEVICES__BOARD__TRACE=true")
			b.start()
			b.gateway.AwaitLog("syslog cannot be reached")
			b.chip.Do("in1 low")
			b.probe.Await("box/board/out1", "ON")

			collector.start()
			if input != "imudp" {
				collector.await("gateway;starting;") // it has waited
			}
			b.probe.Command("box/p/usr_result", "1")
			collector.await("p;Program result changed;1")

			// Each edge is traced, and these are more than a local socket holds.
			collector.Signal(syscall.SIGSTOP)
			for range 1000 {
				b.chip.Do("dip1 low", "dip1 open")
			}
			b.chip.Do("in1 open")
			b.probe.Await("box/board/out1", "OFF")
			if status := b.gateway.Stop(); status != 0 {
				t.Errorf("the gateway ended with %d", status)
			}
		})
	}
}

// The log runs inside the test, where ten minutes take no time.
func TestSyslogGetsAMarkerEveryTenMinutes(t *testing.T) {
	collector := startRsyslog(t)
	doc, err := yamldoc.ParseText("config.yaml", "syslog: "+collector.urls["imudp"], nil)
	if err != nil {
		t.Fatal(err)
	}
	synctest.Test(t, func(*testing.T) {
		log := logging.New(logging.Read(doc.Root()), &record.Text{})
		defer log.Close()
		time.Sleep(29 * time.Minute)
	})
	collector.expect("daemon.", "daemon.info gateway;MARKER;600", "daemon.info gateway;MARKER;1200")
}

func TestSyslogTimeIsThatOfTheGatewaysZone(t *testing.T) {
	t.Parallel()
	collector, err := net.ListenPacket("udp", testbed.Loopback(0))
	if err != nil {
		t.Fatal(err)
	}
	defer collector.Close()
	began := time.Now()
	newGPIOBox(t, "0", fmt.Sprintf("timezone: Etc/GMT-14\nlog: {syslog: %q}", collector.LocalAddr())).start()
	packet := make([]byte, 1024)
	_ = collector.SetDeadline(began.Add(record.Patience)) // reading reports a closed socket
	if _, _, err := collector.ReadFrom(packet); err != nil {
		t.Fatal(err)
	}
	startsAt := func(at time.Time) bool {
		return strings.HasPrefix(string(packet), "<30>"+at.UTC().Add(14*time.Hour).Format("Jan _2 15:"))
	}
	if !startsAt(began) && !startsAt(time.Now()) {
		t.Errorf("at %v it sent %.40s", began.UTC(), packet)
	}
}
