//go:build linux

package ship

import (
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/hashicorp/mdns"
	"github.com/miekg/dns"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

// The test is a laptop on a bridge, and each gateway is a host with a namespace of its own.
// What they send is read by two libraries that the gateway does not use.
func TestTheConsoleIsFoundFromAnotherHost(t *testing.T) {
	t.Parallel()
	testbed.Isolate(t, func() {
		ip(t, "link add lan type bridge mcast_snooping 0", "address add 192.0.2.100/24 dev lan", "link set lan up", "route add default dev lan")
		lan, err := net.InterfaceByName("lan")
		must(t, err)
		heard := overhear(t, lan)
		await := func(record string) {
			t.Helper()
			if !heard.Await(record, 1) {
				t.Fatalf("never heard %q, only:\n%s", record, heard)
			}
		}

		private := startHost(t, "192.0.2.3", "private", "127.0.0.1:8080")
		first := startHost(t, "192.0.2.1", "house", "0.0.0.0:8080")
		await("iogateway-house.local. 120 A 192.0.2.1")
		second := startHost(t, "192.0.2.2", "house", "0.0.0.0:8081")
		await("iogateway-house-2.local. 120 A 192.0.2.2")

		want := []string{"iogateway-house-2.local. 192.0.2.2:8081", "iogateway-house.local. 192.0.2.1:8080"}
		var found []string
		if !record.Poll(func() bool { found = browse(t, lan); return slices.Equal(found, want) }) {
			t.Fatalf("a browser finds %q, want %q", found, want)
		}
		response, err := (&http.Client{Transport: &http.Transport{}}).Get("http://192.0.2.1:8080/api/v1/devices")
		must(t, err)
		defer response.Body.Close()
		if response.StatusCode != http.StatusUnauthorized {
			t.Errorf("the announced console should ask for its password, but answers %s", response.Status)
		}

		first.Stop()
		await("iogateway-house.local. 0 A 192.0.2.1")
		second.Stop()
		if private.Stop(); heard.Count("private") > 0 || private.Stderr.Count("mDNS") > 0 {
			t.Errorf("a console on loopback was announced:\n%s", heard)
		}
	})
}

// startHost plugs the cable in only once the gateway runs, as when DHCP is slower than it.
func startHost(t *testing.T, address, name, listen string) *testbed.Process {
	g := testbed.NewGateway(t, fmt.Sprintf("name: %s\nhttp: {listen: %q}\n", name, listen))
	cmd := exec.Command("sh", "-c", `"$0" link set lo up && exec "$@"`, testbed.Need(t, "ip"), testbed.Binary(t), "run", "-c", g.ConfigPath())
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
	host := testbed.Start(t, cmd)
	host.AwaitLog("the console is open")
	port := fmt.Sprint("to", host.PID())
	ip(t, fmt.Sprintf("link add %s master lan up type veth peer name eth0 netns %d", port, host.PID()))
	inside := exec.Command(testbed.Need(t, "nsenter"), fmt.Sprintf("--net=/proc/%d/ns/net", host.PID()), testbed.Need(t, "ip"), "-batch", "-")
	inside.Stdin = strings.NewReader("address add " + address + "/24 dev eth0\nlink set eth0 up\n")
	testbed.Output(t, inside)
	return host
}

func ip(t *testing.T, commands ...string) {
	t.Helper()
	cmd := exec.Command(testbed.Need(t, "ip"), "-batch", "-")
	cmd.Stdin = strings.NewReader(strings.Join(commands, "\n") + "\n")
	testbed.Output(t, cmd)
}

// overhear keeps the addresses that are announced, as lines of NAME TTL A ADDRESS.
func overhear(t *testing.T, lan *net.Interface) *record.Text {
	conn, err := net.ListenMulticastUDP("udp4", lan, &net.UDPAddr{IP: net.IPv4(224, 0, 0, 251), Port: 5353})
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	var heard record.Text
	go func() {
		for buffer := make([]byte, 9000); ; {
			n, err := conn.Read(buffer)
			if err != nil {
				return
			}
			var m dns.Msg
			if err := m.Unpack(buffer[:n]); err != nil {
				fmt.Fprintln(&heard, err)
			}
			for _, answer := range m.Answer {
				if a, ok := answer.(*dns.A); ok {
					fmt.Fprintln(&heard, a.Hdr.Name, a.Hdr.Ttl, "A", a.A)
				}
			}
		}
	}()
	return &heard
}

func browse(t *testing.T, lan *net.Interface) (found []string) {
	entries := make(chan *mdns.ServiceEntry, 16)
	must(t, mdns.Query(&mdns.QueryParam{Service: "_http._tcp", Interface: lan, Entries: entries, DisableIPv6: true, Logger: log.New(io.Discard, "", 0)}))
	close(entries)
	for entry := range entries {
		found = append(found, fmt.Sprintf("%s %s:%d", entry.Host, entry.AddrV4, entry.Port))
	}
	slices.Sort(found)
	return found
}
