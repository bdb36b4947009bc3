package e2e

import (
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hashicorp/mdns"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

func TestSNMPBeyondLoopbackGetsACommunityOfItsOwn(t *testing.T) {
	t.Parallel()
	testbed.Isolate(t, func() {
		gateway := testbed.StartGateway(t, "snmp: {listen: '0.0.0.0:1161'}")
		m := newManager(t, gateway)
		file := filepath.Join(gateway.Dir, "data", "snmp.community")
		gateway.AwaitLog(file)
		community, err := os.ReadFile(file)
		if info, _ := os.Stat(file); err != nil || info.Mode().Perm() != 0o600 {
			t.Fatal(err, info)
		}
		if got := m.run("snmpget -v2c -c "+string(community), sysName); !strings.Contains(got, "iogateway") {
			t.Error(got)
		}
		if got := m.run("snmpget -v2c -r0 -t0.3 -c public", sysName); !strings.Contains(got, "Timeout") {
			t.Error(got)
		}
	})
}

// The responder is hashicorp's, which shares no code with the gateway.
func TestLocalNamesAreFoundByMDNS(t *testing.T) {
	t.Parallel()
	testbed.Isolate(t, func() {
		ip := exec.Command(testbed.Need(t, "ip"), "-batch", "-")
		ip.Stdin = strings.NewReader("link add lan up type veth peer name far\nlink set far up\naddress add 192.0.2.1/24 dev lan\n")
		testbed.Output(t, ip)
		broker, board := testbed.StartMosquitto(t), testbed.StartSim(t, "ganitor")
		syslog, err := net.ListenPacket("udp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		defer syslog.Close()
		var logged record.Text
		go func() { _, _ = io.Copy(&logged, syslog.(*net.UDPConn)) }()
		named := strings.NewReplacer("127.0.0.1", "HomeAssistant.local").Replace
		gateway := testbed.StartGateway(t, named(fmt.Sprintf("name: house\nmqtt: {url: %q}\nlog: {syslog: 'udp://%s'}\ndevices: {hall: {type: ganitor, link: %q}}",
			broker.URL(), syslog.LocalAddr(), board.Link())))
		if !record.Poll(func() bool {
			return strings.Count(strings.ToLower(gateway.Stderr.String()), "cannot find homeassistant.local by mdns") >= 3
		}) {
			t.Fatal("the broker, the link and syslog do not each name the cause")
		}

		lan, err := net.InterfaceByName("lan")
		if err != nil {
			t.Fatal(err)
		}
		zone, err := mdns.NewMDNSService("home", "_mqtt._tcp", "", "homeassistant.local.", broker.Port, []net.IP{net.IPv4(127, 0, 0, 1)}, nil)
		if err != nil {
			t.Fatal(err)
		}
		responder, err := mdns.NewServer(&mdns.Config{Zone: zone, Iface: lan, Logger: log.New(io.Discard, "", 0)})
		if err != nil {
			t.Fatal(err)
		}
		defer responder.Shutdown() //nolint:errcheck // the namespace ends with the test
		awaitHall(t, broker.URL())
		if !logged.Await("connected to the broker", 1) {
			t.Error("nothing reached syslog")
		}
	})
}
