package config

import (
	"cmp"
	"slices"
	"strings"

	"github.com/knadh/koanf/providers/env/v2"
	"github.com/knadh/koanf/v2"
)

// EnvPrefix starts the variables that override keys; "__" separates the levels.
const EnvPrefix = "IOGATEWAY_"

// koanf merges plain maps, which have no room for lines or order. So each leaf
// is an index into a table of nodes, and each map names its own node under self.
// Neither of these characters can occur in a key.
const (
	self      = "\x00"
	delimiter = "\x01"
)

type nodeKind uint8

const (
	null nodeKind = iota
	scalar
	list
	mapping
)

type node struct {
	kind     nodeKind
	key      string // as typed
	text     string
	line     int
	textLine int    // where a scalar's text starts
	variable string // set when the environment gave it
	order    int
	children []*node
}

type nodeTable []*node

func (t *nodeTable) add(n *node) int {
	n.order = len(*t)
	*t = append(*t, n)
	return n.order
}

// textProvider hands decoded text to koanf.
type textProvider string

func (p textProvider) ReadBytes() ([]byte, error)    { return []byte(p), nil }
func (p textProvider) Read() (map[string]any, error) { return nil, nil }

// layer parses the text and lays the environment over it.
func layer(d *Document, text string, environ []string) (*node, error) {
	var nodes nodeTable
	layers := koanf.New(delimiter)
	if err := layers.Load(textProvider(text), &parser{doc: d, nodes: &nodes}); err != nil {
		return nil, err
	}
	overrides := env.Provider(delimiter, env.Opt{
		Prefix:      EnvPrefix,
		EnvironFunc: func() []string { return environ },
		TransformFunc: func(variable, value string) (string, any) {
			// Compose files pass unset variables on as empty ones.
			if value == "" {
				return "", nil
			}
			path := strings.Split(strings.ToLower(strings.TrimPrefix(variable, EnvPrefix)), "__")
			override := &node{kind: scalar, key: path[len(path)-1], text: value, variable: variable}
			return strings.Join(path, delimiter), nodes.add(override)
		},
	})
	if err := layers.Load(overrides, nil); err != nil {
		return nil, err
	}
	return nodes.tree("", layers.Raw()), nil
}

func (t nodeTable) tree(key string, merged any) *node {
	entries, ok := merged.(map[string]any)
	if !ok {
		return t[merged.(int)]
	}
	var children []*node
	for childKey, child := range entries {
		if childKey != self {
			children = append(children, t.tree(childKey, child))
		}
	}
	slices.SortFunc(children, func(a, b *node) int { return cmp.Compare(a.order, b.order) })
	if index, ok := entries[self].(int); ok {
		t[index].children = children
		return t[index]
	}
	// Only the environment names this mapping.
	return &node{kind: mapping, key: key, children: children, order: children[0].order, variable: children[0].variable}
}
