package edit

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// splice proposes the text after a change, with the value in quotes or as it reads best.
func (d *Document) splice(c Change, quoted bool) string {
	mapping, path := d.root, c.Path
	for {
		i := indexOf(mapping, path[0])
		if i < 0 {
			return d.add(mapping, d.writer(c, quoted, mapping), path, c.Value)
		}
		key, value := mapping.Content[i], mapping.Content[i+1]
		switch path = path[1:]; {
		case len(path) == 0 && c.Remove:
			return d.remove(mapping, i)
		case len(path) == 0 && c.Rename != "":
			return d.cut(d.start(key), d.end(key, 0), quoteKey(c.Rename))
		// Empty braces give way to indented lines when whole sections are to go into them.
		case value.Kind != yaml.MappingNode, len(value.Content) == 0 && len(path) > 1:
			return d.replace(key, value, d.writer(c, quoted, mapping), path, c.Value)
		}
		mapping = value
	}
}

func (d *Document) cut(from, to int, with string) string { return d.text[:from] + with + d.text[to:] }

func (d *Document) appended(line string) string { return d.text + line + "\n" }

func (d *Document) add(mapping *yaml.Node, w writer, path []string, value string) string {
	head, body := w.value(path[1:], value)
	entry, last := quoteKey(path[0])+":"+head+body, len(mapping.Content)-1
	if last < 0 && !w.flow {
		return d.appended(entry)
	}
	if last < 0 {
		at := d.past(d.start(mapping), "{")
		return d.cut(at, at, entry)
	}
	at := d.pairEnd(mapping.Content[last-1], mapping.Content[last])
	if w.flow {
		return d.cut(at, at, ", "+entry)
	}
	// Comments that are indented further belong to the last entry.
	at = d.extend(d.lineEnd(at), func(indent int, content string) bool { return indent > w.indent && content[0] == '#' })
	return d.cut(at, at, newLine(w.indent)+entry)
}

// replace keeps the comment on the key's line where it is.
func (d *Document) replace(key, old *yaml.Node, w writer, path []string, value string) string {
	head, body := w.value(path, value)
	from, to := d.start(old), d.pairEnd(key, old)
	switch {
	case isOmitted(old):
		from = to
	case old.Kind == yaml.SequenceNode && !isFlow(old):
		from = d.past(d.end(key, 0), ":")
	case head == "" && !isBlockText(old):
		from = len(strings.TrimRight(d.text[:from], " "))
	default:
		head = strings.TrimPrefix(head, " ")
	}
	switch lineEnd := d.lineEnd(to); {
	case isBlockText(old):
		header := d.text[from:d.lineEnd(from)]
		return d.cut(from, to, head+strings.TrimLeft(header, "|>+-123456789")+body)
	case body != "":
		return d.cut(from, lineEnd, head+d.text[to:lineEnd]+body)
	}
	return d.cut(from, to, head)
}

func (d *Document) remove(mapping *yaml.Node, i int) string {
	from, to := d.start(mapping.Content[i]), d.pairEnd(mapping.Content[i], mapping.Content[i+1])
	if isFlow(mapping) {
		if next := d.skipBlanks(to); strings.HasPrefix(d.text[next:], ",") {
			to = len(d.text) - len(strings.TrimLeft(d.text[next+1:], " "))
		} else if before, ok := strings.CutSuffix(strings.TrimRight(d.text[:from], " "), ","); ok {
			from = len(before)
		}
		return d.cut(from, to, "")
	}
	if comment := strings.TrimLeft(d.text[to:d.lineEnd(to)], " \t"); comment != "" && !strings.Contains(d.text[from:to], "\n") {
		return d.cut(from, d.lineEnd(to), comment)
	}
	return d.cut(d.lineStart(from), d.past(to, "\n"), "")
}

// writer spells values for the entries of one mapping.
type writer struct {
	quoted, flow bool
	indent, step int
	list         []string // written in place of a single value
}

func (d *Document) writer(c Change, quoted bool, mapping *yaml.Node) writer {
	w := writer{quoted: quoted, flow: isFlow(mapping), step: 2, list: c.List}
	if !w.flow && len(mapping.Content) > 0 {
		w.indent = mapping.Content[0].Column - 1
	}
	if i := slices.IndexFunc(d.root.Content, func(n *yaml.Node) bool { return n.Kind == yaml.MappingNode && !isFlow(n) }); i > 0 {
		w.step = max(d.root.Content[i].Content[0].Column-d.root.Content[i-1].Column, 1)
	}
	return w
}

// value spells what follows a key's colon: the rest of its line, and the lines below.
func (w writer) value(path []string, value string) (head, body string) {
	inner := w
	inner.indent += w.step
	switch {
	case len(path) > 0:
		head, body = inner.value(path[1:], value)
		entry := quoteKey(path[0]) + ":" + head + body
		if w.flow {
			return " {" + entry + "}", ""
		}
		return "", newLine(inner.indent) + entry
	case w.list != nil:
		return " " + flowList(w.list, w.quoted), ""
	case !w.quoted && !w.flow && strings.Contains(value, "\n"):
		return inner.literal(value)
	case !w.quoted && !strings.HasPrefix(value, "!") && !strings.ContainsFunc(value, isOdd):
		return " " + value, ""
	}
	return " " + strconv.Quote(value), "" // YAML's escapes include Go's
}

func flowList(items []string, quoted bool) string {
	spelt := slices.Clone(items)
	for i, item := range items {
		if quoted || strings.HasPrefix(item, "!") || strings.ContainsFunc(item, isOdd) {
			spelt[i] = strconv.Quote(item)
		}
	}
	return "[" + strings.Join(spelt, ", ") + "]"
}

func (w writer) literal(value string) (head, body string) {
	head = " |"
	if first := strings.TrimLeft(value, "\n"); strings.HasPrefix(first, " ") || strings.HasPrefix(first, "\t") {
		head += fmt.Sprint(w.step)
	}
	value, endsLine := strings.CutSuffix(value, "\n")
	if !endsLine {
		head += "-"
	}
	var lines strings.Builder
	for line := range strings.SplitSeq(value, "\n") {
		if line == "" {
			lines.WriteString("\n")
		} else {
			lines.WriteString(newLine(w.indent) + line)
		}
	}
	return head, lines.String()
}

func isOdd(r rune) bool { return !strconv.IsPrint(r) }

func newLine(indent int) string { return "\n" + strings.Repeat(" ", indent) }

// quoteKey leaves ids and the config's own keys bare.
func quoteKey(key string) string {
	if key == "null" || strings.Trim(key, "abcdefghijklmnopqrstuvwxyz0123456789_-") != "" {
		return strconv.Quote(key)
	}
	return key
}

// Excerpt spells changes as YAML for a person to put into the file.
func Excerpt(changes ...Change) string {
	var text strings.Builder
	var open []string
	for _, c := range changes {
		if len(c.Path) == 0 {
			continue
		}
		parents, key := c.Path[:len(c.Path)-1], c.Path[len(c.Path)-1]
		for depth, parent := range parents {
			if depth >= len(open) || open[depth] != parent {
				open = append(open[:depth:depth], parent)
				text.WriteString(strings.Repeat("  ", depth) + quoteKey(parent) + ":\n")
			}
		}
		open = parents
		entry := "# remove " + key + "\n"
		if c.Rename != "" {
			entry = "# rename " + key + " to " + c.Rename + "\n"
		} else if !c.Remove {
			entry = spellEntry(key, c)
		}
		for line := range strings.Lines(entry) {
			text.WriteString(strings.Repeat("  ", len(parents)) + line)
		}
	}
	return text.String()
}

func spellEntry(key string, c Change) string {
	if blank, err := Parse(quoteKey(key) + ":\n"); err == nil {
		if filled, err := blank.With(Change{Path: []string{key}, Value: c.Value, List: c.List}); err == nil {
			return filled.text
		}
	}
	return quoteKey(key) + ": " + strconv.Quote(c.Value) + "\n"
}
