package yamldoc

import (
	"errors"
	"slices"
	"strings"

	"github.com/knadh/koanf/v2"
)

// EnvPrefix starts the variables that override keys; "__" separates the levels.
const EnvPrefix = "IOGATEWAY_"

// Layers are the sources of settings beside a file.
type Layers struct {
	// Defaults is YAML for the keys that the file leaves out.
	Defaults string
	// Environ holds variables, of which those that start with EnvPrefix override the file.
	Environ []string
}

// environment gives the variables as a tree.
func (l Layers) environment() *node {
	root := &node{kind: mapping}
	for _, entry := range slices.Sorted(slices.Values(l.Environ)) {
		variable, value, _ := strings.Cut(entry, "=")
		// Compose files pass unset variables on as empty ones.
		if path, ours := strings.CutPrefix(variable, EnvPrefix); ours && value != "" {
			root.set(strings.Split(strings.ToLower(path), "__"), variable, value)
		}
	}
	return root
}

func (n *node) set(path []string, variable, value string) {
	i := slices.IndexFunc(n.children, func(child *node) bool { return child.key == path[0] })
	if i < 0 {
		i, n.children = len(n.children), append(n.children, &node{key: path[0], variable: variable})
	}
	if child := n.children[i]; len(path) == 1 {
		*child = node{kind: scalar, key: child.key, text: value, variable: variable}
	} else {
		child.kind = mapping
		child.set(path[1:], variable, value)
	}
}

// layer is one source as a koanf.Provider. Keys are folded, and each leaf is an index into
// leaves, because koanf copies what it holds and would blank a node's unexported fields.
type layer struct {
	root   *node
	leaves *[]*node
	// sparse leaves out keys with no value, so that they hide nothing of a lower layer.
	sparse bool
}

func (l layer) ReadBytes() ([]byte, error) { return nil, errors.ErrUnsupported }

func (l layer) Read() (map[string]any, error) { return l.values(l.root), nil }

func (l layer) values(n *node) map[string]any {
	values := make(map[string]any, len(n.children))
	for _, child := range n.children {
		if child.kind == mapping {
			values[fold(child.key)] = l.values(child)
		} else if child.kind != null || !l.sparse {
			values[fold(child.key)], *l.leaves = len(*l.leaves), append(*l.leaves, child)
		}
	}
	return values
}

// mergeLayers lays each tree over those before it.
func mergeLayers(trees ...*node) (*node, error) {
	// Keys hold dots, but never a control character.
	merged := koanf.New("\x00")
	var leaves []*node
	for _, tree := range trees {
		if len(tree.children) == 0 {
			continue // each Load costs a pass over all keys
		}
		if err := merged.Load(layer{tree, &leaves, len(leaves) > 0}, nil); err != nil {
			return nil, err
		}
	}
	return mergedMapping(merged.Raw(), trees, leaves), nil
}

// mergedMapping turns koanf's result back into nodes. sources are the nodes that the layers
// have at this place; they give what a map does not keep: order, spelling and lines.
func mergedMapping(values map[string]any, sources []*node, leaves []*node) *node {
	n := *mostPrecise(sources)
	n.kind, n.children = mapping, nil
	var order []string
	byKey := map[string][]*node{}
	for _, source := range sources {
		if source.kind == scalar || source.text != "" {
			n.text = source.text // see Section.Expand
		}
		for _, child := range source.children {
			if key := fold(child.key); source.kind == mapping {
				if byKey[key] = append(byKey[key], child); len(byKey[key]) == 1 {
					order = append(order, key)
				}
			}
		}
	}
	for _, key := range order {
		written := byKey[key]
		switch value := values[key].(type) {
		case map[string]any:
			n.children = append(n.children, mergedMapping(value, written, leaves))
		case int:
			leaves[value].key = written[0].key
			n.children = append(n.children, leaves[value])
		default:
			n.children = append(n.children, mostPrecise(written))
		}
	}
	return &n
}

// mostPrecise picks the node that stands on a line of the file, if one does.
func mostPrecise(nodes []*node) *node {
	return nodes[max(0, slices.IndexFunc(nodes, func(n *node) bool { return n.line > 0 && n.file == "" }))]
}
