// Package edit saves the console's changes to the config: it masks the secrets,
// checks the result, limits what a save may newly do, and writes the file.
//
// A form's change alters single values and leaves every other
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

	"iogateway/internal/config/yamldoc"
)

// ErrLayout comes with a change that the way in which the file is written does not allow.
var ErrLayout = errors.New("cannot be changed without disturbing the rest of the file")

// Change sets the value at a path of keys, which match in any letter case.
// A single value on the way gives place to a mapping, as when a short form becomes the long one.
type Change struct {
	Path   []string
	Value  string
	List   []string // in place of Value
	Rename string   // a new name for the last key, in place of Value
	Remove bool
}

// Key spells the path with dots.
func (c Change) Key() string { return strings.Join(c.Path, ".") }

// Document is a YAML text with LF line ends, whose top level is a mapping.
type Document struct {
	source string // as it was given
	text   string // with a line end after the last line
	lines  []int  // where each starts
	root   *yaml.Node
}

// Parse reads a document. One that holds only comments is an empty mapping.
func Parse(source string) (*Document, error) {
	// The parser's own message may quote a secret.
	errSyntax := errors.New("the file is not valid YAML")
	d := &Document{source: source, text: source, root: &yaml.Node{Kind: yaml.MappingNode}}
	// Without it, block text could not end the file.
	if source != "" && !strings.HasSuffix(source, "\n") {
		d.text += "\n"
	}
	var top yaml.Node
	if yamldoc.CheckSize("", source) != nil || yaml.Unmarshal([]byte(yamldoc.WithoutBlankTabs(d.text)), &top) != nil {
		return nil, errSyntax
	}
	if len(top.Content) > 0 && !isNull(top.Content[0]) {
		d.root = top.Content[0]
	}
	if d.root.Kind != yaml.MappingNode || yamldoc.CheckExpanded("", d.root) != nil {
		return nil, errSyntax
	}
	d.lines = lineStarts(d.text)
	return d, nil
}

func (d *Document) String() string { return d.text }

// With returns the document after the changes. One that changes nothing leaves the text alone.
func (d *Document) With(changes ...Change) (*Document, error) {
	for _, c := range changes {
		if d.reflects(c) {
			continue
		}
		if c.Rename != "" && d.at(c.renamed()) != nil && !strings.EqualFold(c.Rename, c.Path[len(c.Path)-1]) {
			return nil, fmt.Errorf("%s cannot be renamed, because %s is there already", c.Key(), c.Rename)
		}
		if d = d.with(c); d == nil {
			return nil, fmt.Errorf("%s %w; it may be shared through an anchor", c.Key(), ErrLayout)
		}
	}
	return d, nil
}

func (c Change) renamed() []string { return append(slices.Clone(c.Path[:len(c.Path)-1]), c.Rename) }

// node is the value that the change sets.
func (c Change) node() *yaml.Node {
	if c.List == nil {
		return &yaml.Node{Kind: yaml.ScalarNode, Value: c.Value}
	}
	list := &yaml.Node{Kind: yaml.SequenceNode}
	for _, item := range c.List {
		list.Content = append(list.Content, Change{Value: item}.node())
	}
	return list
}

// reflects reports whether the document already is as the change would make it.
func (d *Document) reflects(c Change) bool {
	n := d.at(c.Path)
	if c.Remove {
		return n == nil
	}
	return c.Rename == "" && n != nil && equal(n, c.node())
}

func (d *Document) with(c Change) *Document {
	wanted := changed(d.root, c.Path, c, usedAnchors(d.root, map[*yaml.Node]bool{}))
	if wanted == nil || len(c.Path) == 0 {
		return nil
	}
	for _, quoted := range []bool{false, true} {
		// A key that is removed may uncover one that is merged in.
		if next, err := Parse(d.splice(c, quoted)); err == nil && equal(next.root, wanted) && (c.Rename != "" || next.reflects(c)) {
			return next
		}
	}
	return nil
}

// changed is the tree n as the change would leave it, or nil if that would reach beyond the path.
func changed(n *yaml.Node, path []string, c Change, shared map[*yaml.Node]bool) *yaml.Node {
	switch {
	case len(path) == 0 && c.Rename != "":
		return n
	case shared[n]:
		return nil
	case len(path) == 0 && (n.Kind != yaml.MappingNode || c.Remove):
		return c.node()
	case len(path) == 0, n.Kind != yaml.MappingNode && n.Kind != yaml.ScalarNode:
		return nil
	}
	content, i := slices.Clone(n.Content), indexOf(n, path[0])
	if i < 0 {
		// A mapping written here would hide the whole of one that is merged in.
		if c.Remove || c.Rename != "" || len(path) > 1 && lookUp(n, path[0]) != nil {
			return nil
		}
		i, content = len(content), append(content, Change{Value: path[0]}.node(), &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!null"})
	}
	if content[i+1] = changed(content[i+1], path[1:], c, shared); content[i+1] == nil {
		return nil
	}
	if c.Remove && len(path) == 1 {
		content = slices.Delete(content, i, i+2)
	} else if c.Rename != "" && len(path) == 1 {
		content[i] = Change{Value: c.Rename}.node()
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
