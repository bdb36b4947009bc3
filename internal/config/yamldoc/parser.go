package yamldoc

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"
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
	file     string // set when another file gave it, as a default
	children []*node
}

// parser turns YAML into nodes, which keep each scalar's text and line.
type parser struct{ doc *Document }

func (p *parser) parse(text string) (*node, error) {
	if err := CheckSize(p.doc.file, text); err != nil {
		return nil, err
	}
	root, err := p.onlyDocument(text)
	if err != nil {
		return nil, err
	}
	if root == nil {
		return &node{line: 1}, nil
	}
	if root.Kind != yaml.MappingNode {
		return nil, p.fail(root.Line, "expected lines of the form `key: value`, with a space after the colon")
	}
	if err := CheckExpanded(p.doc.file, root); err != nil {
		return nil, err
	}
	return p.value("", pair{line: root.Line, value: root}), nil
}

func (p *parser) fail(line int, message string) error {
	return Problems{{File: p.doc.file, Line: line, Message: message}}
}

// WithoutBlankTabs empties the lines that hold only tabs and spaces, which nobody sees and YAML rejects.
func WithoutBlankTabs(text string) string {
	if !strings.Contains(text, "\t") {
		return text
	}
	return blankWithTab.ReplaceAllString(text, "")
}

func (p *parser) onlyDocument(text string) (*yaml.Node, error) {
	var root *yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(WithoutBlankTabs(text)))
	for {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, p.fail(explainSyntax(text, err))
		case len(document.Content) == 0 || document.Content[0].Tag == "!!null":
		case root != nil:
			return nil, p.fail(document.Line, "a second YAML document starts here; remove the `---` line")
		default:
			root = document.Content[0]
		}
	}
}

var (
	syntaxError   = regexp.MustCompile(`^yaml: (?:line (\d+): )?(.*)`)
	unknownAnchor = regexp.MustCompile(`unknown anchor '(.*)' referenced`)
	blankWithTab  = regexp.MustCompile(`(?m)^ *\t[ \t]*$`)
	oddIndent     = regexp.MustCompile(`(?m)^ *([\t\x{A0}])[ \t\x{A0}]*[^\s#]`)
)

var tightColon = regexp.MustCompile(`(?m)^ *[\w.-]+:[^\s:]`)

const hardSpaceIndent = "the line is indented with a non-breaking space; use ordinary spaces"

var pastedFromAPage = []struct {
	sign    *regexp.Regexp
	message string
}{
	{regexp.MustCompile("(?m)^```"), "this is a Markdown fence, not YAML; remove the lines that start with ```"},
	{regexp.MustCompile(`(?m)^[ \w.-]+:\x{A0}`), "a non-breaking space follows the colon; use an ordinary space"},
}

func explainSyntax(text string, err error) (line int, message string) {
	lineAt := func(offset int) int { return 1 + strings.Count(text[:max(offset, 0)], "\n") }
	// The anchor's name stays out of the message: it may be an unquoted password.
	if anchor := unknownAnchor.FindStringSubmatch(err.Error()); anchor != nil {
		return lineAt(strings.Index(text, "*"+anchor[1])), "* refers to an anchor that is not defined; quote the value if the * belongs to it"
	}
	line, message = 1, err.Error()
	if parts := syntaxError.FindStringSubmatch(message); parts != nil {
		reported, _ := strconv.Atoi(parts[1])
		line, message = max(reported, 1), parts[2]
	}
	for _, pasted := range pastedFromAPage {
		if at := pasted.sign.FindStringIndex(text); at != nil {
			return lineAt(at[0]), pasted.message
		}
	}
	// Tabs are fine inside block text, so one is blamed only near the place where parsing stopped.
	for _, match := range oddIndent.FindAllStringSubmatchIndex(text, 1000) {
		if at := lineAt(match[0]); text[match[2]] != '\t' {
			return at, hardSpaceIndent
		} else if at == line || at == line+1 {
			return at, "the line is indented with a tab; YAML needs spaces"
		}
	}
	for _, match := range tightColon.FindAllStringIndex(text, 1000) {
		if at := lineAt(match[0]); at == line || at == line-1 {
			return at, "put a space after the colon"
		}
	}
	return line, "not valid YAML: " + message + "; check the indentation and brackets here, and quote a value that holds `: `, ` #` or braces, or starts with % or @"
}

func unalias(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

type pair struct {
	key   string
	line  int
	value *yaml.Node
}

// pairs lists a mapping's keys once each, with what `<<` merges in.
func (p *parser) pairs(path string, source *yaml.Node) []pair {
	var own, merged []pair
	lines := map[string]int{}
	for i := 0; i+1 < len(source.Content); i += 2 {
		key, value := unalias(source.Content[i]), unalias(source.Content[i+1])
		switch first, repeated := lines[fold(key.Value)]; {
		case key.Tag == "!!merge":
			merged = append(merged, p.merged(path, key.Line, value)...)
		case key.Kind != yaml.ScalarNode || strings.ContainsFunc(key.Value, unicode.IsControl):
			p.mistake(key.Line, path, "expected a plain key here; quote a value that starts with { or [")
		case strings.HasPrefix(key.Value, "\u00A0"):
			p.mistake(key.Line, "", hardSpaceIndent)
		case repeated:
			p.mistake(key.Line, join(path, key.Value), fmt.Sprintf("repeats the key on line %d (letter case makes no difference); keep one of them", first))
		default:
			lines[fold(key.Value)] = key.Line
			own = append(own, pair{strings.TrimSpace(key.Value), key.Line, value})
		}
	}
	for _, inherited := range merged {
		if _, overridden := lines[fold(inherited.key)]; !overridden {
			lines[fold(inherited.key)] = inherited.line
			own = append(own, inherited)
		}
	}
	return own
}

func (p *parser) merged(path string, line int, value *yaml.Node) []pair {
	switch value.Kind {
	case yaml.MappingNode:
		return p.pairs(path, value)
	case yaml.SequenceNode:
		var all []pair
		for _, item := range value.Content {
			all = append(all, p.merged(path, line, unalias(item))...)
		}
		return all
	}
	p.mistake(line, join(path, "<<"), "merges only mappings; write `<<: *anchor`")
	return nil
}

func (p *parser) value(path string, from pair) *node {
	source := from.value
	n := &node{key: from.key, line: from.line, textLine: source.Line}
	switch {
	case !strings.HasPrefix(source.Tag, "!!"):
		p.mistake(from.line, path, "YAML tags are not supported; quote a value that starts with !")
	case source.Kind == yaml.MappingNode:
		n.kind = mapping
		for _, child := range p.pairs(path, source) {
			n.children = append(n.children, p.value(join(path, child.key), child))
		}
	case source.Kind == yaml.SequenceNode:
		n.kind = list
		for _, item := range source.Content {
			n.children = append(n.children, p.value(path, pair{line: item.Line, value: unalias(item)}))
		}
	case source.Tag != "!!null":
		n.kind, n.text = scalar, source.Value
		if source.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0 {
			n.textLine++
		}
	}
	return n
}

func (p *parser) mistake(line int, key, message string) {
	p.doc.mistakes = append(p.doc.mistakes, Problem{File: p.doc.file, Line: line, Key: key, Message: message})
}

func fold(key string) string { return strings.ToLower(strings.TrimSpace(key)) }

func join(path, key string) string {
	if path == "" || key == "" {
		return path + key
	}
	return path + "." + key
}
