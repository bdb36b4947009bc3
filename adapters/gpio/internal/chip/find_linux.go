package chip

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/warthog618/go-gpiocdev"
)

// List describes the machine's chips. With an error, it still gives those that could be opened.
func List() (found []Info, err error) {
	names := gpiocdev.Chips()
	if len(names) == 0 {
		return nil, errors.New("this machine has no /dev/gpiochip*; in a container, pass the chip in under `devices`")
	}
	for _, name := range names {
		c, failure := openDevice(name)
		if failure != nil {
			err = errors.Join(err, failure)
			continue
		}
		// On a Raspberry Pi 5, gpiochip4 is a link to gpiochip0.
		if info := describe(c); !slices.Contains(found, info) {
			found = append(found, info)
		}
		c.Close()
	}
	return found, err
}

// Open opens a chip by its name, its path or its label.
func Open(wanted string) (Chip, error) {
	name := wanted
	if !filepath.IsAbs(wanted) && !slices.Contains(gpiocdev.Chips(), wanted) {
		var err error
		if name, err = nameOf(wanted); err != nil {
			return nil, err
		}
	}
	c, err := openDevice(name)
	if err != nil {
		return nil, err
	}
	return &kernel{chip: c, lines: map[int]*gpiocdev.Line{}, edges: NewEdges()}, nil
}

func nameOf(label string) (string, error) {
	all, err := List()
	var matches, others []string
	for _, info := range all {
		if strings.EqualFold(info.Label, label) {
			matches = append(matches, info.Name)
		}
		others = append(others, info.String())
	}
	switch {
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) > 1:
		return "", fmt.Errorf("%s all have the label %q; write one of these names instead", strings.Join(matches, ", "), label)
	case err != nil:
		return "", fmt.Errorf("the chip %q is not found: %w", label, err)
	}
	return "", fmt.Errorf("the chip %q is not found; this machine has %s", label, strings.Join(others, ", "))
}

func openDevice(name string) (*gpiocdev.Chip, error) {
	path := name
	if !filepath.IsAbs(name) {
		path = "/dev/" + name
	}
	device, err := filepath.EvalSymlinks(path)
	if err != nil {
		return nil, fmt.Errorf("%s does not exist; `gateway scan gpio` lists the chips", path)
	}
	c, err := gpiocdev.NewChip(device)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("%s may not be opened; add the gateway's user to the group that owns it, usually gpio", path)
	case errors.Is(err, gpiocdev.ErrNotCharacterDevice):
		return nil, fmt.Errorf("%s is not a GPIO chip that /sys knows; in a container, give it the name that it has on the host", path)
	case err != nil:
		return nil, fmt.Errorf("cannot open %s: %w", path, err)
	}
	return c, nil
}

func describe(c *gpiocdev.Chip) Info { return Info{Name: c.Name, Label: c.Label, Lines: c.Lines()} }
