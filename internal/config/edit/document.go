// Package edit changes single values in a YAML text and leaves every other
// byte as it is. Encoding a parsed tree again would lose blank lines, alignment
// and some comments, so the parser only says where things stand; each edit is
// then parsed again, and refused unless it means exactly what was asked.
package edit

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// ErrLayout comes with a change that the way in which the file is written does not allow.
var ErrLayout = errors.New("cannot be changed without disturbing the rest of the file")

// Change sets the value at a path of keys, which match in any letter case.
// A single value on the way gives place to a mapping, as when a short form becomes the long one.
type Change struct {
	Path   []string
	Value  string
	Remove bool
}

// Key spells the path with dots.
func (c Change) Key() string { return strings.Join(c.Path, ".") }

// Document is a YAML text with LF line ends, whose top level is a mapping.
type Document struct {
	text  string
	lines []int // where each starts
	root  *yaml.Node
}

// Parse reads a document.
func Parse(text string) (*Document, error) {
	// Without it, block text could not end the file.
	if !strings.HasSuffix(text, "\n") {
		text += "\n"
	}
	var top yaml.Node
	if yaml.Unmarshal([]byte(text), &top) != nil || len(top.Content) == 0 || top.Content[0].Kind != yaml.MappingNode {
		// The parser's message may quote a secret.
		return nil, errors.New("the file is not valid YAML")
	}
	return &Document{text: text, lines: lineStarts(text), root: top.Content[0]}, nil
}

func (d *Document) String() string { return d.text }

// Get returns the text of the single value at a path, wherever aliases and merges lead.
func (d *Document) Get(path ...string) (value string, ok bool) {
	n := d.root
	for _, key := range path {
		if n = lookUp(n, key, map[*yaml.Node]bool{}); n == nil {
			return "", false
		}
	}
	if n.Kind != yaml.ScalarNode || isNull(n) {
		return "", false
	}
	return n.Value, true
}

func lookUp(n *yaml.Node, key string, seen map[*yaml.Node]bool) *yaml.Node {
	if n = unalias(n); seen[n] || n.Kind != yaml.MappingNode {
		return nil
	}
	seen[n] = true
	if i := indexOf(n, key); i >= 0 {
		return unalias(n.Content[i+1])
	}
	if i := indexOf(n, "<<"); i >= 0 {
		merged := n.Content[i+1 : i+2]
		if list := unalias(merged[0]); list.Kind == yaml.SequenceNode {
			merged = list.Content
		}
		for _, source := range merged {
			if found := lookUp(source, key, seen); found != nil {
				return found
			}
		}
	}
	return nil
}

// With returns the document after the changes. One that changes nothing leaves the text alone.
func (d *Document) With(changes ...Change) (*Document, error) {
	for _, c := range changes {
		if present, has := d.Get(c.Path...); c.Remove && !has || !c.Remove && has && present == c.Value {
			continue
		}
		if d = d.with(c); d == nil {
			return nil, fmt.Errorf("%s %w; it may be shared through an anchor", c.Key(), ErrLayout)
		}
	}
	return d, nil
}

func (d *Document) with(c Change) *Document {
	wanted := changed(d.root, c.Path, c, usedAnchors(d.root, map[*yaml.Node]bool{}))
	if wanted == nil {
		return nil
	}
	for _, quoted := range []bool{false, true} {
		next, err := Parse(d.splice(c, quoted))
		if err != nil || !equal(next.root, wanted) {
			continue
		}
		// A key that is removed may uncover one that is merged in.
		if _, has := next.Get(c.Path...); has != c.Remove {
			return next
		}
	}
	return nil
}

// changed is the tree n as the change would leave it, or nil if that would reach beyond the path.
func changed(n *yaml.Node, path []string, c Change, shared map[*yaml.Node]bool) *yaml.Node {
	switch {
	case shared[n]:
		return nil
	case len(path) == 0 && (n.Kind == yaml.ScalarNode || n.Kind == yaml.AliasNode):
		return &yaml.Node{Kind: yaml.ScalarNode, Value: c.Value}
	case len(path) == 0, n.Kind != yaml.MappingNode && n.Kind != yaml.ScalarNode:
		return nil
	}
	content, i := slices.Clone(n.Content), indexOf(n, path[0])
	if i < 0 {
		// A mapping written here would hide the whole of one that is merged in.
		if c.Remove || len(path) > 1 && lookUp(n, path[0], map[*yaml.Node]bool{}) != nil {
			return nil
		}
		i, content = len(content), append(content, &yaml.Node{Kind: yaml.ScalarNode, Value: path[0]}, &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!null"})
	}
	if content[i+1] = changed(content[i+1], path[1:], c, shared); content[i+1] == nil {
		return nil
	}
	if c.Remove && len(path) == 1 {
		content = slices.Delete(content, i, i+2)
	}
	return &yaml.Node{Kind: yaml.MappingNode, Content: content}
}

func usedAnchors(n *yaml.Node, used map[*yaml.Node]bool) map[*yaml.Node]bool {
	if n.Kind == yaml.AliasNode {
		used[n.Alias] = true
	}
	for _, child := range n.Content {
		usedAnchors(child, used)
	}
	return used
}

func equal(a, b *yaml.Node) bool {
	isEmpty := func(n *yaml.Node) bool { return isNull(n) || n.Kind == yaml.MappingNode && len(n.Content) == 0 }
	if isEmpty(a) || isEmpty(b) {
		return isEmpty(a) == isEmpty(b)
	}
	return a.Kind == b.Kind && a.Value == b.Value && slices.EqualFunc(a.Content, b.Content, equal)
}

// indexOf gives the place of a key in a mapping's content, or -1.
func indexOf(mapping *yaml.Node, key string) int {
	for i := 0; i < len(mapping.Content); i += 2 {
		if strings.EqualFold(strings.TrimSpace(mapping.Content[i].Value), key) {
			return i
		}
	}
	return -1
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

func unalias(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}
