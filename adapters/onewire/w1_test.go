//go:build unix

package onewire

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"iogateway/internal/driver"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/rig"
)

// sysfs is a folder laid out as the kernel's.
type sysfs struct {
	t   *testing.T
	dir string
}

func (s sysfs) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s sysfs) path(name string) string {
	path := filepath.Join(s.dir, "w1", name)
	s.must(os.MkdirAll(filepath.Dir(path), 0o700))
	return path
}

// put replaces a file at one stroke, as a reading is.
func (s sysfs) put(name, text string) {
	s.must(os.WriteFile(filepath.Join(s.dir, "new"), []byte(text), 0o600))
	s.must(os.Rename(filepath.Join(s.dir, "new"), s.path(name)))
}

func (s sysfs) run(keys string) *rig.Rig {
	return rig.Start(s.t, rig.Options{YAML: "devices: {bus: {type: onewire, link: 'w1://w1', " + keys + "}}", Types: []*driver.Type{Type()}, Dir: s.dir})
}

func slave(scratchpad, verdict, milli string) string {
	return scratchpad + " : crc=" + scratchpad[24:] + " " + verdict + "\n" + scratchpad + " t=" + milli + "\n"
}

var roomTemperature = slave("72 01 4b 46 7f ff 0e 10 57", "YES", "23125")

func TestTheKernelsReadings(t *testing.T) {
	t.Parallel()
	s := sysfs{t, t.TempDir()}
	tests := [][2]string{
		{roomTemperature, "23.125"},
		{strings.ReplaceAll(roomTemperature, "\n", "\r\n"), "23.125"},
		{slave("50 05 4b 46 7f ff 10 10 bd", "YES", "85000"), "85"},
		{slave("00 00 4b 46 7f ff 10 10 69", "YES", "0"), "0"},
		{slave("5e ff 4b 46 7f ff 02 10 b6", "YES", "-10125"), "-10.125"},
		{slave("50 05 4b 46 7f ff 0c 10 1c", "YES", "85000"), "None"},
		{slave("ff 07 4b 46 7f ff 0c 10 66", "YES", "127937"), "None"},
		{slave("00 00 00 00 00 00 00 00 00", "YES", "0"), "None"},
		{slave("ff ff ff ff ff ff ff ff ff", "NO", "-62"), "None"},
		{slave("72 01 4b 46 7f ff 0e 10 58", "NO", "23125"), "None"},
		{roomTemperature[:50], "None"},
		{"", "None"},
	}
	addresses := many("28", len(tests))
	for i, test := range tests {
		s.put("28-0000000000"+addresses[i][3:5]+"/w1_slave", test[0])
	}
	for name, text := range map[string]string{"temperature": "-1344\n", "vdd": "498\n", "vad": "231\n", "iad": "-512\n"} {
		s.put("26-000000a6c8f9/"+name, text)
	}
	s.put("00-800000000000/id", "")
	s.put("w1_bus_master1/therm_bulk_read", "")

	r := s.run("")
	for i, test := range tests {
		id := "bus_28_" + addresses[i][3:]
		r.AwaitOnline(id)
		equal(t, test[0], r.History(id+"/temperature"), test[1])
	}
	r.AwaitOnline("bus_26_f9c8a6000000")
	for point, want := range map[string]string{"temperature": "-5.25", "vdd": "4.98", "vad": "2.31", "vis": "-0.125"} {
		equal(t, point, r.Value("bus_26_f9c8a6000000/"+point), want)
	}
	equal(t, "devices", len(r.Hub.Devices()), len(tests)+2)
	trigger, _ := os.ReadFile(s.path("w1_bus_master1/therm_bulk_read"))
	equal(t, "therm_bulk_read", string(trigger), "trigger\n")
}

func TestAChipLeavesTheKernelsBusAndReturns(t *testing.T) {
	t.Parallel()
	s := sysfs{t, t.TempDir()}
	r := s.run("poll: 20ms, scan: 20ms, chips: {living: {address: 28.30C745921502}}")
	if !r.Log.Await("dtoverlay=w1-gpio", 1) {
		t.Fatal("a missing folder is not explained")
	}
	const file = "28-02159245c730/w1_slave"
	for _, unplug := range []func(){
		func() { s.put(file, "") }, // the kernel still lists it
		func() { s.must(os.RemoveAll(filepath.Dir(s.path(file)))) },
	} {
		s.put(file, roomTemperature)
		r.Await("living/temperature", "23.125")
		unplug()
		r.AwaitOffline("living")
		equal(t, "the bus is online", r.Online("bus"), true)
	}
}

// Each w1_slave is a pipe, and none gets its reading before all are open.
func TestTheKernelsThermometersAreReadTogether(t *testing.T) {
	t.Parallel()
	s := sysfs{t, t.TempDir()}
	addresses := many("28", 20)
	var paths []string
	for _, address := range addresses {
		paths = append(paths, s.path("28-0000000000"+address[3:5]+"/w1_slave"))
		s.must(syscall.Mkfifo(paths[len(paths)-1], 0o600))
	}
	r := s.run("poll: 1h, timeout: 2m")
	pipes := make([]*os.File, len(paths))
	for i, path := range paths {
		if !record.Poll(func() bool {
			pipes[i], _ = os.OpenFile(path, os.O_WRONLY|syscall.O_NONBLOCK, 0)
			return pipes[i] != nil
		}) {
			t.Fatalf("only %d are being read at once", i)
		}
	}
	for _, pipe := range pipes {
		_, err := pipe.WriteString(roomTemperature)
		s.must(err)
		s.must(pipe.Close())
	}
	for _, address := range addresses {
		r.Await("bus_28_"+address[3:]+"/temperature", "23.125")
	}
}

func TestAKernelFileThatHangsSpoilsNoOther(t *testing.T) {
	t.Parallel()
	s := sysfs{t, t.TempDir()}
	s.put("28-000000000001/w1_slave", roomTemperature)
	hanging := s.path("28-000000000002/w1_slave")
	s.must(syscall.Mkfifo(hanging, 0o600))
	holder, err := os.OpenFile(hanging, os.O_RDWR, 0)
	s.must(err)
	defer holder.Close()
	r := s.run("poll: 20ms, timeout: 300ms")
	r.Await("bus_28_010000000000/temperature", "23.125")
	r.AwaitOnline("bus_28_020000000000")
	equal(t, "the hanging one", r.Value("bus_28_020000000000/temperature"), "None")
}

func TestTheKernelsReadingsOfFamily3B(t *testing.T) {
	t.Parallel()
	s := sysfs{t, t.TempDir()}
	tests := [][2]string{
		{slave("40 06 00 19 f0 ff ff ff 5f", "YES", "100000"), "100"}, // a MAX31850
		{slave("80 3e 00 19 f0 ff ff ff 61", "YES", "1000000"), "1000"},
		{slave("50 05 00 19 f0 ff ff ff 4c", "YES", "85000"), "85"},
		{slave("00 00 00 19 f0 ff ff ff 98", "YES", "0"), "0"},
		{slave("fd 7f 01 19 f0 ff ff ff 65", "YES", "2047750"), "None"}, // open
		{slave("91 01 02 19 f0 ff ff ff 4e", "YES", "25000"), "None"},   // shorted to ground
		{slave("01 00 04 19 f0 ff ff ff 07", "YES", "0"), "None"},       // shorted to the supply
		{slave("91 01 ff ff f0 ff ff ff 30", "YES", "25000"), "25"},     // a MAX31826
		{slave("50 05 ff ff f0 ff ff ff 5c", "YES", "85000"), "None"},
		{slave("f0 07 ff ff f0 ff ff ff 1c", "YES", "127000"), "None"},
		{slave("91 01 4b 46 70 ff 0f 10 bf", "YES", "25062"), "25.062"}, // a DS1825
	}
	addresses := many("3B", len(tests))
	for i, test := range tests {
		s.put("3b-0000000000"+addresses[i][3:5]+"/w1_slave", test[0])
	}
	r := s.run("")
	for i, test := range tests {
		id := "bus_3b_" + addresses[i][3:]
		r.AwaitOnline(id)
		equal(t, test[0], r.History(id+"/temperature"), test[1])
	}
}
