//go:build acceptance && linux

package gpio

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/warthog618/go-gpiocdev"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

const tracing = "/sys/kernel/tracing/"

// chip is a gpiochip of the kernel's gpio-sim driver, seen from the side of its pins.
type chip struct {
	t      *testing.T
	config string // its folder in configfs
	name   string
	sysfs  string
}

var chipsMade int

// newChip makes a chip of eight lines. Line 0 has a name, and the kernel holds line 7.
func newChip(t *testing.T, label string) *chip {
	chipsMade++
	c := &chip{t: t, config: fmt.Sprint("/sys/kernel/config/gpio-sim/chip", chipsMade)}
	for _, setting := range [][2]string{
		{"num_lines", "8"}, {"label", label}, {"line0/name", "DOOR"}, {"line7/hog/name", "onewire"}, {"line7/hog/direction", "input"},
	} {
		path := filepath.Join(c.config, "bank", setting[0])
		must(t, os.MkdirAll(filepath.Dir(path), 0o755))
		testbed.WriteFile(t, path, setting[1])
	}
	c.plug()
	testbed.WriteFile(t, tracing+"events/gpio/enable", "1")
	return c
}

func (c *chip) plug() {
	testbed.WriteFile(c.t, c.config+"/live", "1")
	c.name = c.read(c.config + "/bank/chip_name")
	c.sysfs = "/sys/devices/platform/" + c.read(c.config+"/dev_name")
}

func (c *chip) unplug() { testbed.WriteFile(c.t, c.config+"/live", "0") }

func (c *chip) read(path string) string {
	c.t.Helper()
	text, err := os.ReadFile(path)
	must(c.t, err)
	return strings.TrimSpace(string(text))
}

func (c *chip) pinFile(line int, file string) string {
	return fmt.Sprintf("%s/%s/sim_gpio%d/%s", c.sysfs, c.name, line, file)
}

// pull pulls a pin "up" or "down", once for each of ways.
func (c *chip) pull(line int, ways ...string) {
	for _, way := range ways {
		testbed.WriteFile(c.t, c.pinFile(line, "pull"), "pull-"+way)
	}
}

func (c *chip) level(line int) string { return c.read(c.pinFile(line, "value")) }

func (c *chip) open() *gpiocdev.Chip {
	opened, err := gpiocdev.NewChip(c.name)
	must(c.t, err)
	c.t.Cleanup(func() { opened.Close() })
	return opened
}

func (c *chip) info(line int) gpiocdev.LineInfo {
	info, err := c.open().LineInfo(line)
	must(c.t, err)
	return info
}

// watch records the kernel's notices that one of the lines was requested, released or reconfigured.
func (c *chip) watch(lines ...int) *record.List[gpiocdev.LineInfoChangeEvent] {
	opened, changes := c.open(), &record.List[gpiocdev.LineInfoChangeEvent]{}
	for _, line := range lines {
		_, err := opened.WatchLineInfo(line, changes.Add)
		must(c.t, err)
	}
	return changes
}

var traced = regexp.MustCompile(`gpio_(?:value: (\d+) set ([01])|direction: (\d+) +(in))`)

// history lists, from the kernel's own trace, each level that a line was driven to and each turn into an input.
func (c *chip) history(line int) string {
	bases, _ := filepath.Glob(c.sysfs + "/gpio/gpiochip*/base") // the pattern is sound
	if len(bases) != 1 {
		c.t.Fatalf("the chip's first GPIO number is in %q", bases)
	}
	base, err := strconv.Atoi(c.read(bases[0]))
	must(c.t, err)
	var steps []string
	for _, match := range traced.FindAllStringSubmatch(c.read(tracing+"trace"), -1) {
		if match[1]+match[3] == strconv.Itoa(base+line) {
			steps = append(steps, match[2]+match[4])
		}
	}
	return strings.Join(steps, " ")
}

func (c *chip) clearHistory() { testbed.WriteFile(c.t, tracing+"trace", "") }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
