package yamldoc

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"iogateway/internal/lib/suggest"
)

// Section is a mapping in the document; one that is absent reads as empty.
// Asking for a key makes it known. A getter that meets a bad value reports it
// and returns its fallback, so that readers need no error handling.
type Section struct {
	doc      *Document
	path     string
	node     *node
	byKey    map[string]*node
	opened   map[string]*Section
	asked    []string
	claimed  []string
	rejected []string
	open     bool // the user chooses the keys
}

func (d *Document) newSection(path string, n *node) *Section {
	s := &Section{doc: d, path: path, node: n}
	if len(n.children) > 0 {
		s.byKey = make(map[string]*node, len(n.children))
		for _, child := range n.children {
			s.byKey[fold(child.key)] = child
		}
	}
	d.sections = append(d.sections, s)
	return s
}

// ask returns the key's node, or nil when it is absent or has no value.
func (s *Section) ask(key string) *node {
	key = fold(key)
	if !s.open && !slices.Contains(s.asked, key) {
		s.asked = append(s.asked, key)
	}
	if n := s.byKey[key]; n != nil && n.kind != null {
		return n
	}
	return nil
}

// Has reports whether the key is written, even with no value. It does not make the key known.
func (s *Section) Has(key string) bool { return s.byKey[fold(key)] != nil }

// IsSection reports whether the key holds a mapping, for keys that take a short and a long form.
func (s *Section) IsSection(key string) bool {
	n := s.byKey[fold(key)]
	return n != nil && n.kind == mapping
}

// Section opens the mapping under key.
func (s *Section) Section(key string) *Section {
	if child := s.opened[fold(key)]; child != nil {
		return child
	}
	n := s.ask(key)
	switch {
	case n == nil, n.kind == mapping:
	case n.kind == list:
		s.Errorf(key, "expected `key: value` lines, not a list; write a key or an id in the place of each dash")
	case n.isBrokenKey():
		problem := s.problem(key, "expected `key: value`; put a colon after the key, and a space after the colon")
		problem.Line = n.textLine
		s.Report(problem)
	default:
		s.Errorf(key, "expected `key: value` lines indented below it, or {key: value}")
	}
	if n == nil || n.kind != mapping {
		place := s.place(key)
		n = &node{line: place.line, variable: place.variable, file: place.file}
	}
	if s.opened == nil {
		s.opened = map[string]*Section{}
	}
	child := s.doc.newSection(join(s.path, fold(key)), n)
	s.opened[fold(key)] = child
	return child
}

// isBrokenKey reports whether a single value, on a line of its own, was probably meant as `key: value`.
func (n *node) isBrokenKey() bool {
	return n.kind == scalar && n.textLine > n.line && strings.ContainsAny(n.text, ": =")
}

// Expand is Section for a key whose single value is short for {longKey: value}.
// The value also counts when the environment adds other keys below it.
func (s *Section) Expand(key, longKey string) *Section {
	if n := s.byKey[fold(key)]; n != nil && n.text != "" && !n.isBrokenKey() {
		if !slices.ContainsFunc(n.children, func(child *node) bool { return fold(child.key) == longKey }) {
			value := *n
			value.kind, value.key, value.children, value.short = scalar, longKey, nil, true
			n.children = append(n.children, &value)
		}
		n.kind, n.text = mapping, ""
	}
	return s.Section(key)
}

// Sections opens each mapping of the list under key.
func (s *Section) Sections(key string) []*Section {
	n := s.ask(key)
	if n == nil {
		return nil
	}
	if n.kind != list || slices.ContainsFunc(n.children, func(item *node) bool { return item.kind != mapping }) {
		s.Errorf(key, "expected a list whose items are written `- key: value`")
		return nil
	}
	sections := make([]*Section, len(n.children))
	for i, item := range n.children {
		sections[i] = s.doc.newSection(fmt.Sprintf("%s[%d]", join(s.path, fold(key)), i+1), item)
	}
	return sections
}

// Names lists the keys as typed, in order, where the user chooses them. None is then unknown.
func (s *Section) Names() []string {
	s.open = true
	names := make([]string, len(s.node.children))
	for i, child := range s.node.children {
		names[i] = child.key
	}
	return names
}

// IDs is Names for keys that are ids: it folds them, and reports and leaves out bad ones.
func (s *Section) IDs() []string {
	var ids []string
	for _, name := range s.Names() {
		if id, err := ParseID(name); err != nil {
			s.Errorf(name, "%v", err)
		} else {
			ids = append(ids, id)
		}
	}
	return ids
}

// Skip leaves the remaining keys unjudged, after a mistake that hides what they mean.
func (s *Section) Skip() { s.open = true }

// Claim tells later readers that the caller gives the key its meaning, and they should leave it alone.
func (s *Section) Claim(key string) { s.claimed = append(s.claimed, key) }

// Claimed reports whether an earlier reader has claimed the key.
func (s *Section) Claimed(key string) bool { return slices.Contains(s.claimed, key) }

// Require reports a missing key, with an example of its value.
func (s *Section) Require(key, example string) bool {
	if s.ask(key) == nil {
		if !s.place(key).reported {
			s.Errorf(key, "missing; write for example `%s: %s`", key, example)
		}
		return false
	}
	return true
}

// Errorf reports a mistake at key, or at the section itself when key is "" or absent.
func (s *Section) Errorf(key, format string, args ...any) {
	s.doc.mistakes = append(s.doc.mistakes, s.problem(key, fmt.Sprintf(format, args...)))
}

// Reject is Errorf for a key that exists, but not in this place.
func (s *Section) Reject(key, format string, args ...any) {
	s.Errorf(key, format, args...)
	s.rejected = append(s.rejected, fold(key))
}

// Warnf is Errorf for what does not stop the gateway.
func (s *Section) Warnf(key, format string, args ...any) {
	s.doc.warnings = append(s.doc.warnings, s.problem(key, fmt.Sprintf(format, args...)))
}

// Report adds a mistake whose place the caller knows better, such as a line of a program.
func (s *Section) Report(p Problem) { s.doc.mistakes = append(s.doc.mistakes, p) }

// Place gives the file and line where the text of key's value starts.
func (s *Section) Place(key string) (file string, line int) {
	n := s.place(key)
	if n.variable != "" {
		return n.variable, 0
	}
	return cmp.Or(n.file, s.doc.file), max(n.line, n.textLine)
}

func (s *Section) place(key string) *node {
	if n := s.byKey[fold(key)]; n != nil {
		return n
	}
	return s.node
}

func (s *Section) problem(key, message string) Problem {
	n := s.place(key)
	for _, text := range []string{strings.TrimSpace(n.text), key} {
		if holdsSecret(text) {
			message = strings.NewReplacer(strconv.Quote(text), "what is written here", text, "…").Replace(message)
		}
	}
	if n.short {
		key = ""
	}
	return s.doc.problemAt(n, join(s.path, key), message)
}

func (s *Section) reportEmptyKeys() {
	for _, key := range s.asked {
		if n := s.byKey[key]; !s.open && n.isEmpty() && slices.Contains(s.doc.NeverEmpty, key) {
			s.Errorf(key, "is empty, so it would have no effect; write its value after the colon and before any #, or remove the key")
		}
	}
}

// isEmpty reports whether a key is written with no value.
func (n *node) isEmpty() bool {
	return n != nil && !n.reported && (n.kind == null || n.kind == scalar && n.text == "")
}

func (s *Section) reportUnknownKeys() {
	if s.open {
		return
	}
	for _, child := range s.node.children {
		key := fold(child.key)
		// As in compose files, top-level x- keys are a place for anchors.
		if slices.Contains(s.asked, key) || slices.Contains(s.rejected, key) || s.path == "" && strings.HasPrefix(key, "x-") {
			continue
		}
		switch nearest, near := suggest.Nearest(key, s.asked); {
		case child.followsSecret && !near:
			s.Report(s.doc.problemAt(child, s.path, "an unknown key follows the secret; if the comma belongs to the secret, put quotes around it"))
		case strings.Contains(key, ":") && !holdsLogin.MatchString(key):
			// What follows the colon is the value, and may be a secret.
			name, _, _ := strings.Cut(child.key, ":")
			s.Report(s.doc.problemAt(child, join(s.path, name), "put a space after the colon"))
		case near:
			s.Errorf(child.key, "unknown key; did you mean `%s`?", nearest)
		case nearest == "":
			s.Errorf(child.key, "unknown key; nothing can be set here, so remove it")
		default:
			s.Errorf(child.key, "unknown key; the nearest is `%s`, and this place takes %s", nearest, strings.Join(s.asked, ", "))
		}
	}
}
