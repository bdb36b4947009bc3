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
	var counter itemCounter
	number := 0
	for line := range strings.Lines(text) {
		number++
		if counter.add(line); counter.items > maxItems {
			return Problems{{File: path, Line: number, Message: tooManyItems}}
		}
	}
	return nil
}

// itemCounter estimates the items of lists from their dashes and commas.
type itemCounter struct {
	items    int
	brackets []byte // those that are open
	hasKey   bool   // since the last comma or bracket
}

func (c *itemCounter) add(line string) {
	for line = strings.TrimLeft(line, " \t"); len(line) > 1 && (line[0] == '-' || line[0] == '?') && line[1] <= ' '; c.items++ {
		line = strings.TrimLeft(line[1:], " \t")
	}
	for i, before := 0, byte(' '); i < len(line); before, i = line[i], i+1 {
		switch char := line[i]; char {
		case '#':
			if before <= ' ' {
				return
			}
		case '"', '\'':
			if strings.IndexByte(" [{,:", before) >= 0 {
				i += 1 + strings.IndexByte(line[i+1:], char)
			}
		case '[', '{':
			c.brackets, c.hasKey = append(c.brackets, char), false
		case ']', '}':
			c.brackets, c.hasKey = c.brackets[:max(len(c.brackets)-1, 0)], true
		case ':':
			c.hasKey = true
		case ',':
			if open := len(c.brackets); open > 0 && (c.brackets[open-1] == '[' || !c.hasKey) {
				c.items++
			}
			c.hasKey = false
		}
	}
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
