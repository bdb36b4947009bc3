package edit

import (
	"strings"

	"go.yaml.in/yaml/v3"

	"iogateway/internal/config"
)

// Tree gives what stands at a path, for encoding as JSON: a map, a list, a scalar's text,
// or nil. Aliases and merges are resolved, and secrets are masked.
func (f File) Tree(path ...string) any {
	if f.File == nil {
		return nil
	}
	hidden, err := Parse(mask(f.Text).text)
	if err != nil {
		return nil
	}
	for key := range config.ShortForms {
		if long, err := hidden.withLongForm(key); err == nil {
			hidden = long
		}
	}
	return tree(hidden.at(path))
}

// withLongForm spells out the short form of a top-level key, if it has one.
func (d *Document) withLongForm(key string) (*Document, error) {
	longKey := config.ShortForms[strings.ToLower(key)]
	if value, isShort := d.Get(key); isShort && longKey != "" {
		return d.With(Change{Path: []string{key, longKey}, Value: value})
	}
	return d, nil
}

func tree(n *yaml.Node) any {
	switch {
	case n == nil, isNull(n):
		return nil
	case n.Kind == yaml.MappingNode:
		values := map[string]any{}
		for _, e := range entries(n) {
			values[e.key] = tree(e.value)
		}
		return values
	case n.Kind == yaml.SequenceNode:
		items := make([]any, len(n.Content))
		for i, item := range n.Content {
			items[i] = tree(unalias(item))
		}
		return items
	}
	return n.Value
}

type entry struct {
	key   string
	value *yaml.Node
}

// entries lists a mapping's own keys, and then those that `<<` merges in.
func entries(n *yaml.Node) (all []entry) {
	if n.Kind != yaml.MappingNode {
		return nil
	}
	var inherited []entry
	for i := 0; i < len(n.Content); i += 2 {
		switch key, value := unalias(n.Content[i]), unalias(n.Content[i+1]); {
		case key.Tag != "!!merge":
			all = append(all, entry{strings.TrimSpace(key.Value), value})
		case value.Kind == yaml.SequenceNode:
			for _, item := range value.Content {
				inherited = append(inherited, entries(unalias(item))...)
			}
		default:
			inherited = append(inherited, entries(value)...)
		}
	}
	if inherited == nil {
		return all
	}
	seen := map[string]bool{}
	for _, e := range all {
		seen[strings.ToLower(e.key)] = true
	}
	for _, e := range inherited {
		if key := strings.ToLower(e.key); !seen[key] {
			all, seen[key] = append(all, e), true
		}
	}
	return all
}

func lookUp(n *yaml.Node, key string) *yaml.Node {
	for _, e := range entries(n) {
		if strings.EqualFold(e.key, key) {
			return e.value
		}
	}
	return nil
}

// at gives the node at a path, wherever aliases and merges lead, or nil.
func (d *Document) at(path []string) *yaml.Node {
	n := d.root
	for _, key := range path {
		if n = lookUp(n, key); n == nil {
			return nil
		}
	}
	return n
}

// Get returns the text of the single value at a path.
func (d *Document) Get(path ...string) (value string, ok bool) {
	n := d.at(path)
	if n == nil || n.Kind != yaml.ScalarNode || isNull(n) {
		return "", false
	}
	return n.Value, true
}

// line gives the line of the value at a path, or 0.
func (d *Document) line(path ...string) int {
	if n := d.at(path); n != nil {
		return n.Line
	}
	return 0
}
