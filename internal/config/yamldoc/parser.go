package yamldoc

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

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
	kind          nodeKind
	key           string // as typed
	text          string
	line          int
	textLine      int    // where a scalar's text starts
	variable      string // set when the environment gave it
	file          string // set when another file gave it, as a default
	children      []*node
	short         bool // written without its key; see Section.Expand
	reported      bool // the parser has dropped its value and said why
	cutShort      bool // YAML may have taken a part of the value for a comment or an anchor
	followsSecret bool // in braces, where the key may be the rest of that secret
}

// parser turns YAML into nodes, which keep each scalar's text and line.
type parser struct {
	doc     *Document
	text    string
	aliases map[string]bool
}

var alias = regexp.MustCompile(`\*[\w-]+`)

func (p *parser) isAliased(anchor string) bool {
	if p.aliases == nil {
		p.aliases = map[string]bool{}
		for _, name := range alias.FindAllString(p.text, -1) {
			p.aliases[name[1:]] = true
		}
	}
	return p.aliases[anchor]
}

func (p *parser) parse() (*node, error) {
	if err := CheckSize(p.doc.file, p.text); err != nil {
		return nil, err
	}
	root, err := p.onlyDocument(p.text)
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

func unalias(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

type pair struct {
	key                     string
	line                    int
	value                   *yaml.Node
	reported, followsSecret bool
}

// pairs lists a mapping's keys once each, with what `<<` merges in.
func (p *parser) pairs(path string, source *yaml.Node) []pair {
	var own, merged []pair
	lines := map[string]int{}
	followsSecret := false
	for i := 0; i+1 < len(source.Content); i += 2 {
		key, value := unalias(source.Content[i]), unalias(source.Content[i+1])
		previous := len(own) - 1
		switch first, repeated := lines[fold(key.Value)]; {
		case previous >= 0 && continuesValue(source, own[previous], key, value, followsSecret):
			if !own[previous].reported {
				p.mistake(key.Line, join(path, own[previous].key), explainComma(own[previous].value.Value, key.Value, followsSecret))
			}
			own[previous].reported = true
		case key.Tag == "!!merge":
			merged = append(merged, p.merged(path, key.Line, value)...)
		case key.Kind != yaml.ScalarNode || strings.ContainsFunc(key.Value, unicode.IsControl):
			p.mistake(key.Line, path, "expected a plain key here; quote a value that starts with { or [")
		case strings.HasPrefix(key.Value, "\u00A0"):
			p.mistake(key.Line, "", hardSpaceIndent)
		case repeated && value.Kind == yaml.MappingNode:
			p.mistake(key.Line, join(path, key.Value), fmt.Sprintf("repeats the key on line %d; merge the two: move what stands below this one to there, and remove this line", first))
		case repeated:
			p.mistake(key.Line, join(path, key.Value), fmt.Sprintf("repeats the key on line %d (letter case makes no difference); keep one of them", first))
		default:
			lines[fold(key.Value)] = key.Line
			own = append(own, pair{key: strings.TrimSpace(key.Value), line: key.Line, value: value, followsSecret: followsSecret})
			followsSecret = source.Style&yaml.FlowStyle != 0 && isPlain(value) && (LooksSecret(key.Value) || startsLogin.MatchString(value.Value))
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

func isPlain(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Style == 0 && n.Value != "" }

var (
	wholeNumber     = regexp.MustCompile(`^[-+]?\d+$`)
	decimalsAndUnit = regexp.MustCompile(`^\d+ ?[\pL%°]{0,12}$`)
)

// continuesValue reports whether a key in braces is really the part of the previous value that follows a comma.
func continuesValue(braces *yaml.Node, previous pair, key, value *yaml.Node, followsSecret bool) bool {
	if braces.Style&yaml.FlowStyle == 0 || !isPlain(previous.value) || value.Tag != "!!null" || value.Value != "" {
		return false
	}
	if followsSecret {
		return true
	}
	// The parser puts a value that is left out after the colon, if there is one.
	noColon := value.Line == key.Line && value.Column == key.Column+utf8.RuneCountInString(key.Value)
	return decimalsAndUnit.MatchString(key.Value) || noColon && !strings.Contains(key.Value, ":") && !holdsSecret(key.Value)
}

func explainComma(before, after string, isSecret bool) string {
	if !isSecret && wholeNumber.MatchString(before) && decimalsAndUnit.MatchString(after) {
		return fmt.Sprintf("the comma in %s,%s ends the value; write a decimal point: %[1]s.%[2]s", before, after)
	}
	return "a comma ends the value here, and what follows it is no `key: value`; put quotes around a value that holds a comma"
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
	n := &node{key: from.key, line: from.line, textLine: source.Line, reported: from.reported, followsSecret: from.followsSecret}
	switch {
	case n.reported:
	case !strings.HasPrefix(source.Tag, "!!"):
		n.reported = true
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
		n.cutShort = isPlain(source) && (len(source.LineComment) > 1 && source.LineComment[1] > ' ' || source.Anchor != "" && !p.isAliased(source.Anchor))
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
	key = withoutSecret(key)
	if path == "" || key == "" {
		return path + key
	}
	return path + "." + key
}
