//go:build linux

package bench

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"iogateway/internal/driver/sim"
	"iogateway/internal/mqtt"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

const (
	modbus2mqtt = "modbus2mqtt==0.73"
	modbusUnits = 30
	modbusSpan  = 4 * time.Second
	// modbusGap is the 3.5 characters of silence that RTU requires between frames, at 9600 Bd.
	modbusGap = 35 * time.Second / 9600
)

// modbusLine is relay boards on a paced line, with a count of the polls and the time of each write.
type modbusLine struct {
	sim.Board
	polls  atomic.Int64
	writes chan time.Time
}

type modbusWire struct {
	io.ReadWriteCloser
	line *modbusLine
}

func (l *modbusLine) Serve(wire io.ReadWriteCloser) { l.Board.Serve(modbusWire{wire, l}) }

func (w modbusWire) Read(buffer []byte) (int, error) {
	n, err := w.ReadWriteCloser.Read(buffer)
	if n > 1 && buffer[1] == 1 {
		w.line.polls.Add(1)
	} else if n > 1 {
		w.line.writes <- time.Now()
	}
	return n, err
}

func (l *modbusLine) pollsPerSecond(during func()) float64 {
	began, before := time.Now(), l.polls.Load()
	during()
	return float64(l.polls.Load()-before) / time.Since(began).Seconds()
}

// BenchmarkModbus has the gateway, modbus2mqtt and a bare loop take turns at polling 30 boards at 9600 Bd, behind a pty.
func BenchmarkModbus(b *testing.B) {
	line := &modbusLine{writes: make(chan time.Time, 1)}
	boards := testbed.StartWrappedSim(b, "modbus", func(board sim.Board) sim.Board { line.Board = board; return line },
		"--profile=waveshare-relay-8", fmt.Sprint("--address=1-", modbusUnits), "--baud=9600", "--framing=rtu")
	port, err := sim.ListenPTY(filepath.Join(b.TempDir(), "port"), line)
	must(b, err)
	b.Cleanup(port.Unplug)
	boards.Unplug()
	s := &stand{b: b, broker: testbed.StartMosquitto(b, "set_tcp_nodelay true")}
	user := s.subscribe("nothing", func(mqtt.Message) {})

	figures := map[string][]float64{}
	for range rounds {
		figures["bare-polls/s"] = append(figures["bare-polls/s"], line.pollsPerSecond(func() { pollModbusBarely(b, port.Link()) }))
		for _, c := range []struct {
			name, topic string
			payloads    [2]string
			prepare     func(b *testing.B, brokerPort int, port string) *exec.Cmd
		}{
			{"gateway", "bench/u%d/out1/set", [2]string{"ON", "OFF"}, modbusGateway},
			{"modbus2mqtt", "modbus/u%d/set/out1", [2]string{"True", "False"}, modbusPeer},
		} {
			note := func(unit string, figure float64) { figures[c.name+unit] = append(figures[c.name+unit], figure) }
			before := line.polls.Load()
			process := testbed.Start(b, c.prepare(b, s.broker.Port, port.Link()))
			if !record.Poll(func() bool { return line.polls.Load() > before+3*modbusUnits }) {
				b.Fatalf("%s does not poll", c.name)
			}
			note("-polls/s", line.pollsPerSecond(func() { time.Sleep(modbusSpan) }))
			var waits []float64
			for i := range modbusUnits {
				time.Sleep(time.Duration(100+i) * time.Millisecond) // to meet every phase of an exchange
				began := time.Now()
				user.Publish(mqtt.Message{Topic: fmt.Sprintf(c.topic, 1+i/2*2), Payload: []byte(c.payloads[i%2])}, nil)
				user.Flush()
				waits = append(waits, milliseconds(s.await(line.writes).Sub(began)))
			}
			note("-command-ms", median(waits))
			note("-worst-command-ms", slices.Max(waits))
			note("-MiB", residentMiB(b, process))
			process.Kill()
			// A new pty has neither the last one's settings nor its unread reply.
			port.Unplug()
			must(b, port.Plug())
		}
	}
	b.ReportMetric(0, "ns/op")
	for unit, all := range figures {
		b.ReportMetric(median(all), unit)
	}
}

func modbusGateway(b *testing.B, brokerPort int, port string) *exec.Cmd {
	config := fmt.Sprintf("name: bench\nmqtt: {url: '127.0.0.1:%d'}\nhttp: {listen: '127.0.0.1:0'}\ndevices:\n", brokerPort)
	for unit := 1; unit <= modbusUnits; unit++ {
		config += fmt.Sprintf("  u%d: {type: modbus, profile: waveshare-relay-8, link: %q, address: %[1]d, poll: 1ms}\n", unit, port)
	}
	path := filepath.Join(b.TempDir(), "config.yaml")
	testbed.WriteFile(b, path, config)
	return exec.Command(testbed.Binary(b), "run", "-c", path)
}

// modbusPeer polls as fast as it can too, with the pause in its loop cut from 10 ms to 1.
func modbusPeer(b *testing.B, brokerPort int, port string) *exec.Cmd {
	home := cached(b, modbus2mqtt, func(dir string) {
		run(b, "python3", "-m", "venv", dir)
		run(b, filepath.Join(dir, "bin/pip"), "install", "--quiet", "--no-deps", modbus2mqtt, "pymodbus==3.8.6", "pyserial==3.5", "paho-mqtt==2.1.0")
	})
	config := "type,topic,col2,col3,col4,col5,col6\n"
	for unit := 1; unit <= modbusUnits; unit++ {
		config += fmt.Sprintf("poll,u%d,%[1]d,0,8,coil,0.001\n", unit)
		for coil := range 8 {
			config += fmt.Sprintf("ref,out%d,%d,rw\n", coil+1, coil)
		}
	}
	path := filepath.Join(b.TempDir(), "config.csv")
	testbed.WriteFile(b, path, config)
	return exec.Command(filepath.Join(home, "bin/modbus2mqtt"), "--config", path, "--mqtt-host", "127.0.0.1", "--mqtt-port", fmt.Sprint(brokerPort),
		"--rtu", port, "--rtu-baud", "9600", "--rtu-parity", "none", "--set-loop-break", "0.001")
}

// pollModbusBarely reads the first board's eight coils, and keeps the gap.
func pollModbusBarely(b *testing.B, path string) {
	wire, err := os.OpenFile(path, os.O_RDWR|syscall.O_NOCTTY, 0)
	must(b, err)
	defer wire.Close()
	request, reply := binary.BigEndian.AppendUint64(nil, 0x01_01_0000_0008_3DCC), make([]byte, 6)
	for end := time.Now().Add(modbusSpan); time.Now().Before(end); time.Sleep(modbusGap) {
		_, err = wire.Write(request)
		must(b, err)
		_, err = io.ReadFull(wire, reply)
		must(b, err)
	}
}
