//go:build acceptance && unix

package modbus

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestMbpollAgainstTheSimulator(t *testing.T) {
	for _, mode := range []string{"tcp", "rtu"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			mbpoll := testbed.Need(t, "mbpoll")
			line := testbed.StartSim(t, "modbus", "--profile=generic,sdm630,pzem-016")
			line.Do("in4 on")
			address := strings.TrimPrefix(line.Link(), "tcp://")
			host, port, _ := strings.Cut(address, ":")
			target := []string{"-p", port, host}
			if mode == "rtu" {
				target = []string{"-b", "9600", "-P", "none", startPTY(t, "tcp:"+address)}
			}
			// For -t, 0 is coils, 1 discrete inputs, 3 input registers and 4 holding registers.
			for _, c := range []struct{ flags, values, want string }{
				{"-t 0 -r 2", "1", "Written 1"},
				{"-t 0 -r 7", "1 0 1", "Written 3"},
				{"-t 0 -r 6 -c 4", "", "[6]: 0 [7]: 1 [8]: 0 [9]: 1"},
				{"-t 1 -r 2 -c 2", "", "[2]: 0 [3]: 1"},
				{"-t 4 -r 40", "215", "Written 1"},
				{"-t 4 -r 41", "1 2", "Written 2"},
				{"-t 4 -r 40 -c 3", "", "[40]: 215 [41]: 1 [42]: 2"},
				{"-t 4 -r 300", "", "Illegal data address"},
				{"-a 2 -t 3:float -B -r 0 -c 2", "", "[0]: 230.1 [2]: 231.1"},
				{"-a 3 -t 3:int -r 5", "", "[5]: 1234500"},
			} {
				args := slices.Concat(strings.Fields("-q -1 -0 -o 10 -m "+mode+" "+c.flags), target, strings.Fields(c.values))
				output, _ := exec.Command(mbpoll, args...).CombinedOutput() // the output tells
				if !strings.Contains(strings.Join(strings.Fields(string(output)), " "), c.want) {
					t.Errorf("mbpoll %s printed %q, want %q", args, output, c.want)
				}
			}
			if got := line.Moves.String(); got != "+out3 +out8 +out10" {
				t.Errorf("the relays did %q", got)
			}
		})
	}
}
