//go:build unix

package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestThePiExampleHeatsAndFailsSafe(t *testing.T) {
	t.Parallel()
	const example = "../../examples/pi"
	if out, errors, status := testbed.Run(t, "ido", "test", example+"/heating.test.yaml"); status != 0 {
		t.Errorf("its scenario fails: %s%s", out, errors)
	}

	broker, chip, gateway := testbed.StartMosquitto(t), testbed.StartSim(t, "gpio"), testbed.NewGateway(t, "")
	for _, name := range []string{"config.yaml", "heating.ido"} {
		text, err := os.ReadFile(filepath.Join(example, name))
		if err != nil {
			t.Fatal(err)
		}
		testbed.WriteFile(t, filepath.Join(gateway.Dir, name), string(text))
	}
	bus := t.TempDir()
	room, water := filepath.Join(bus, "28-02159245c730"), filepath.Join(bus, "28-00000155e95d")
	for _, thermometer := range []string{room, water} {
		if err := os.Mkdir(thermometer, 0o700); err != nil {
			t.Fatal(err)
		}
		testbed.WriteFile(t, filepath.Join(thermometer, "w1_slave"), "72 01 4b 46 7f ff 0e 10 57 : crc=57 YES\n72 01 4b 46 7f ff 0e 10 57 t=23125\n")
	}
	gateway.Env = append(gateway.Env, "IOGATEWAY_MQTT__URL="+broker.URL(), "IOGATEWAY_LOG__SYSLOG=off", "IOGATEWAY_DEVICES__BOARD__CHIP="+chip.Link(),
		"IOGATEWAY_DEVICES__BUS__LINK=w1://"+bus, "IOGATEWAY_DEVICES__BUS__POLL=200ms", "IOGATEWAY_IDO__HEATING__FAILSAFE__AFTER=2s")
	probe := testbed.Listen(t, broker.URL(), "boiler/#")
	chip.Do("17 low") // the window is shut
	gateway.Start()
	probe.Await("boiler/heating/program_state", "Run OK")
	probe.Await("boiler/room/temperature", "23.125")
	probe.Await("boiler/board/out1", "OFF")

	probe.Command("boiler/heating/usr_target", "25")
	probe.Await("boiler/board/out1", "ON")
	probe.Await("boiler/board/out2", "ON")

	if err := os.RemoveAll(room); err != nil {
		t.Fatal(err)
	}
	probe.Await("boiler/board/out1", "OFF")
	if probe.Last("boiler/board/out2") != "ON" {
		t.Error("the pump has stopped")
	}
}
