package edit

import (
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

// The parser tells only where a node starts. What follows finds the ends, as offsets into the text.

// lineStarts counts lines as the parser does, which knows three more line breaks than LF.
func lineStarts(text string) []int {
	starts := []int{0}
	for i, r := range text {
		if r == '\n' || r == '\u0085' || r == '\u2028' || r == '\u2029' {
			starts = append(starts, i+utf8.RuneLen(r))
		}
	}
	return starts
}

func (d *Document) start(n *yaml.Node) int {
	at := d.lines[min(n.Line, len(d.lines))-1]
	for range n.Column - 1 {
		_, size := utf8.DecodeRuneInString(d.text[at:])
		at += size
	}
	return at
}

func (d *Document) lineStart(at int) int { return strings.LastIndexByte(d.text[:at], '\n') + 1 }

func (d *Document) lineEnd(at int) int { return d.find(at, "\n") }

// find gives the place of the next what, or the end of the text.
func (d *Document) find(from int, what string) int {
	if i := strings.Index(d.text[from:], what); i >= 0 {
		return from + i
	}
	return len(d.text)
}

func (d *Document) past(from int, what string) int {
	return min(d.find(from, what)+len(what), len(d.text))
}

// skipBlanks passes white space and comments.
func (d *Document) skipBlanks(at int) int {
	for {
		at = len(d.text) - len(strings.TrimLeft(d.text[at:], " \t\n"))
		if !strings.HasPrefix(d.text[at:], "#") {
			return at
		}
		at = d.lineEnd(at)
	}
}

func isFlow(n *yaml.Node) bool { return n.Style&yaml.FlowStyle != 0 }

func isBlockText(n *yaml.Node) bool { return n.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0 }

// isOmitted tells `key:` from `key: null`.
func isOmitted(n *yaml.Node) bool { return isNull(n) && n.Value == "" }

func (d *Document) pairEnd(key, value *yaml.Node) int {
	if !isOmitted(value) {
		return d.end(value, key.Column-1)
	}
	at := d.end(key, 0)
	if colon := d.skipBlanks(at); strings.HasPrefix(d.text[colon:], ":") {
		return colon + 1
	}
	return at
}

// end is just past the last character of n, whose key or dash is indented so far.
func (d *Document) end(n *yaml.Node, indent int) int {
	at := d.start(n)
	if n.Anchor != "" {
		at = d.past(at, n.Anchor)
	}
	switch {
	case n.Kind == yaml.MappingNode, n.Kind == yaml.SequenceNode:
		return d.collectionEnd(n, at)
	case isBlockText(n):
		return d.blockTextEnd(at, indent)
	case n.Style&yaml.DoubleQuotedStyle != 0:
		return d.quotedEnd(at, `"`, `\`)
	case n.Style&yaml.SingleQuotedStyle != 0:
		return d.quotedEnd(at, "'", "''")
	}
	for word := range strings.FieldsFuncSeq(n.Value, func(r rune) bool { return r == ' ' || r == '\n' }) {
		at = d.past(at, word)
	}
	return at
}

func (d *Document) collectionEnd(n *yaml.Node, at int) int {
	switch last := len(n.Content) - 1; {
	case last < 0:
		at = min(d.skipBlanks(at)+1, len(d.text))
	case n.Kind == yaml.MappingNode:
		at = d.pairEnd(n.Content[last-1], n.Content[last])
	default:
		at = d.end(n.Content[last], n.Column-1)
	}
	if !isFlow(n) {
		return at
	}
	if at = d.skipBlanks(at); strings.HasPrefix(d.text[at:], ",") {
		at = d.skipBlanks(at + 1)
	}
	return min(at+1, len(d.text))
}

// quotedEnd takes escape as the start of two bytes that end nothing.
func (d *Document) quotedEnd(at int, quote, escape string) int {
	for at = d.past(at, quote); at < len(d.text); at++ {
		if strings.HasPrefix(d.text[at:], escape) {
			at++
		} else if strings.HasPrefix(d.text[at:], quote) {
			return at + 1
		}
	}
	return len(d.text)
}

func (d *Document) blockTextEnd(at, indent int) int {
	header, _, _ := strings.Cut(d.text[at:d.lineEnd(at)], "#")
	least, isKnown := indent+1, false
	if i := strings.IndexAny(header, "123456789"); i >= 0 {
		least, isKnown = indent+int(header[i]-'0'), true
	}
	return d.extend(d.lineEnd(at), func(depth int, _ string) bool {
		if !isKnown {
			least, isKnown = max(least, depth), true
		}
		return depth >= least
	})
}

// extend moves from the end of a line to that of the last one in the run that belongs to it. Blank lines are passed over.
func (d *Document) extend(end int, belongs func(indent int, content string) bool) int {
	for at := end; at < len(d.text); {
		line := d.text[at+1 : d.lineEnd(at+1)]
		at += 1 + len(line)
		switch content := strings.TrimLeft(line, " "); {
		case content == "":
		case belongs(len(line)-len(content), content):
			end = at
		default:
			return end
		}
	}
	return end
}
