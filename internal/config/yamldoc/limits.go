package yamldoc

import (
	"fmt"
	"strings"

	"go.yaml.in/yaml/v3"

	"iogateway/internal/lib/textfile"
)

const (
	// MaxSize bounds a file, before and after its aliases are expanded.
	MaxSize = 8 << 20
	// maxDepth is far beyond any real config, and keeps nesting from costing more than its size.
	maxDepth = 32
	// maxItems bounds the items of all lists together: each costs two bytes in the file and hundreds in memory.
	maxItems = 250_000
)

var tooManyItems = fmt.Sprintf("the file's lists hold more than the limit of %d items", maxItems)

// CheckSize refuses, without parsing it, a text that would take too much memory to parse.
func CheckSize(path, text string) error {
	if len(text) > MaxSize {
		return Problems{{File: path, Line: 1, Message: "the file is larger than the limit of " + textfile.Size(MaxSize)}}
	}
	items, brackets, number := 0, 0, 0
	for line := range strings.Lines(text) {
		number++
		for line = strings.TrimLeft(line, " \t"); len(line) > 1 && (line[0] == '-' || line[0] == '?') && line[1] <= ' '; items++ {
			line = strings.TrimLeft(line[1:], " \t")
		}
		// In brackets, a comma ends an item unless a colon made it a key's value.
		hasKey := false
		for i := 0; i < len(line) && (line[i] != '#' || i > 0 && line[i-1] > ' '); i++ {
			switch line[i] {
			case '[', '{':
				brackets++
			case ']', '}':
				brackets, hasKey = max(brackets-1, 0), false
			case ':':
				hasKey = true
			case ',':
				if brackets > 0 && !hasKey {
					items++
				}
				hasKey = false
			}
		}
		if items > maxItems {
			return Problems{{File: path, Line: number, Message: tooManyItems}}
		}
	}
	return nil
}

type extent struct{ bytes, items, depth int }

// exceeded names the limit that the extent is past, or is "".
func (e extent) exceeded() string {
	switch {
	case e.bytes > MaxSize:
		return "aliases expand the file past the limit of " + textfile.Size(MaxSize)
	case e.items > maxItems:
		return tooManyItems
	case e.depth > maxDepth:
		return fmt.Sprintf("keys are nested past the limit of %d levels", maxDepth)
	}
	return ""
}

// CheckExpanded refuses a parsed tree that its aliases or its nesting take past a limit.
func CheckExpanded(path string, root *yaml.Node) error {
	if limit := measure(root, map[*yaml.Node]extent{}).exceeded(); limit != "" {
		return Problems{{File: path, Line: root.Line, Message: limit}}
	}
	return nil
}

// measure sizes a node as if its aliases were expanded, without expanding them.
func measure(n *yaml.Node, known map[*yaml.Node]extent) extent {
	n = unalias(n)
	if size, ok := known[n]; ok {
		return size
	}
	if n.Anchor != "" {
		known[n] = extent{bytes: MaxSize + 1} // what an anchor that contains itself comes to
	}
	size := extent{bytes: len(n.Value) + 1}
	if n.Kind == yaml.SequenceNode {
		size.items = len(n.Content)
	}
	for _, child := range n.Content {
		inner := measure(child, known)
		size = extent{min(size.bytes+inner.bytes, MaxSize+1), min(size.items+inner.items, maxItems+1), max(size.depth, inner.depth+1)}
	}
	if n.Anchor != "" {
		known[n] = size
	}
	return size
}
