//go:build unix

package e2e

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

const (
	sysName      = ".1.3.6.1.2.1.1.5.0"
	sensorName   = ".1.3.6.1.2.1.47.1.1.1.1.7"
	sensorColumn = ".1.3.6.1.2.1.99.1.1.1."
)

// manager runs net-snmp's tools against a gateway.
type manager struct {
	t             *testing.T
	address, home string
}

func newManager(t *testing.T, gateway *testbed.Gateway) manager {
	gateway.AwaitLog("the SNMP agent is running")
	port := regexp.MustCompile(`SNMP agent is running listen=\S*:(\d+)`).FindStringSubmatch(gateway.Stderr.String())[1]
	return manager{t, "127.0.0.1:" + port, t.TempDir()}
}

// run takes a tool and its flags. What it prints for an error is part of the result.
func (m manager) run(command string, args ...string) string {
	m.t.Helper()
	words := strings.Fields(command)
	cmd := exec.Command(testbed.Need(m.t, words[0]), append(append(words[1:], "-On", m.address), args...)...)
	cmd.Env = append(os.Environ(), "MIBS=", "SNMP_PERSISTENT_DIR="+m.home, "SNMPCONFPATH="+m.home)
	output, _ := cmd.CombinedOutput()
	return regexp.MustCompile(`Created directory.*\n`).ReplaceAllString(string(output), "")
}

func (m manager) indexes() map[string]string {
	indexes := map[string]string{}
	for _, match := range regexp.MustCompile(`\.(\d+) = STRING: "(.*)"`).FindAllStringSubmatch(m.run("snmpbulkwalk -v2c -c sesame", sensorName), -1) {
		indexes[match[2]] = match[1]
	}
	return indexes
}

// await waits for a sensor's type, scale, precision, value and status.
func (m manager) await(point, want string) {
	m.t.Helper()
	var got string
	if !record.Poll(func() bool {
		var names []string
		for column := range 5 {
			names = append(names, fmt.Sprint(sensorColumn, column+1, ".", m.indexes()[point]))
		}
		got = strings.Join(strings.Fields(m.run("snmpget -v2c -c sesame -Oqv", names...)), " ")
		return got == want
	}) {
		m.t.Fatalf("%s is %q, want %q", point, got, want)
	}
}

func TestSNMP(t *testing.T) {
	t.Parallel()
	board := testbed.StartSim(t, "ganitor")
	config := func(program string) string {
		return fmt.Sprintf(`name: house
broker: {listen: 0}
snmp: {listen: 0, community: sesame}
devices: {hall: {type: ganitor, link: %q}}
ido: {%s: {program: "usr.t = -18.5", points: {usr_t: {unit: °C}}}}`, board.Link(), program)
	}
	gateway := testbed.StartGateway(t, config("attic"))
	m := newManager(t, gateway)
	m.await("hall/in1", "12 9 0 2 1")
	board.Do("in1 on")
	m.await("hall/in1", "12 9 0 1 1")
	m.await("attic/usr_t", "8 9 3 -18500 1")

	names := func(walk string) string {
		return regexp.MustCompile(`(?m) = .*|^End of MIB\n|^.*No more variables.*\n`).ReplaceAllString(walk, "")
	}
	whole := names(m.run("snmpwalk -v2c -c sesame", ".1"))
	if count := strings.Count(whole, "\n"); count != 8+23*len(m.indexes()) {
		t.Errorf("a walk has %d lines:\n%s", count, whole)
	}
	for _, walk := range []string{"snmpwalk -v1", "snmpbulkwalk -v2c -Cr1000000"} {
		if got := names(m.run(walk+" -c sesame", ".1")); got != whole {
			t.Errorf("%s differs:\n%s", walk, got)
		}
	}
	for _, c := range []struct{ command, args, want string }{
		{"snmpget -v1 -c sesame", sysName, `STRING: "house"`},
		{"snmpget -v1 -c sesame", sysName + ".1", "noSuchName"},
		{"snmpget -v2c -c sesame", sysName + ".1", "No Such Instance"},
		{"snmpget -v2c -c sesame", ".1.3.6.1.4.1.1", "No Such Object"},
		{"snmpget -v2c -c sesame", strings.Repeat(sysName+" ", 100), "tooBig"},
		{"snmpbulkget -v2c -c sesame -Cn1 -Cr2", ".1.3.6.1.2.1.1.5 " + sensorName, "\"house\"\n" + sensorName + ".1 = "},
		{"snmpset -v2c -c sesame", sensorColumn + "4." + m.indexes()["hall/out1"] + " i 1", "noAccess"},
		{"snmpget -v2c -c public -r0 -t0.3", sysName, "Timeout"},
	} {
		if got := m.run(c.command, strings.Fields(c.args)...); !strings.Contains(got, c.want) {
			t.Errorf("%s %.50s: %s", c.command, c.args, got)
		}
	}
	board.Unplug()
	m.await("hall/in1", "12 9 0 0 2")

	before := m.indexes()
	gateway.Save(config("annex"))
	gateway.Signal(syscall.SIGHUP)
	m.await("annex/usr_t", "8 9 3 -18500 1")
	between := m.indexes()
	if gateway.Stop(); gateway.Stderr.Count("sesame") > 0 {
		t.Error("the community is in the log")
	}
	gateway.Save(config("attic"))
	gateway.Start()
	for name, index := range newManager(t, gateway).indexes() {
		if before[name] != index || between["annex/usr_t"] == index {
			t.Errorf("%s was %s and is %s", name, before[name], index)
		}
	}
}

func TestSNMPBoundsTheRateOfItsAnswers(t *testing.T) {
	t.Parallel()
	conn, err := net.Dial("udp", newManager(t, testbed.StartGateway(t, "broker: {listen: 0}\nsnmp: {listen: 0}")).address)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	const get = "\x30\x26\x02\x01\x01\x04\x06public\xa0\x19\x02\x01\x01\x02\x01\x00\x02\x01\x00\x30\x0e\x30\x0c\x06\x08\x2b\x06\x01\x02\x01\x01\x05\x00\x05\x00"
	began := time.Now()
	_ = conn.SetDeadline(began.Add(record.Patience))
	for range 600 {
		_, _ = conn.Write([]byte(get))
		if _, err := conn.Read(make([]byte, 100)); err != nil {
			t.Fatal(err)
		}
	}
	if took := time.Since(began); took < 900*time.Millisecond {
		t.Errorf("600 answers came in %s", took)
	}
}
