// Package yamldoc reads a YAML file, overlaid by the environment, without
// knowing what the keys mean. Every scalar keeps its text and its line, and
// mistakes are collected so that a user sees them all at once.
package yamldoc

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"iogateway/internal/lib/textfile"
)

// Problem is one mistake or warning, at its place.
type Problem struct {
	File    string // or the environment variable
	Line    int
	Key     string
	Message string
}

func (p Problem) Error() string {
	place := p.File
	if p.Line > 0 {
		place += fmt.Sprint(":", p.Line)
	}
	if p.Key != "" {
		place += ": " + p.Key
	}
	return place + ": " + p.Message
}

// Problems is an error with a line for each mistake.
type Problems []Problem

func (ps Problems) Error() string {
	lines := make([]string, len(ps))
	for i, p := range ps {
		lines[i] = p.Error()
	}
	return strings.Join(lines, "\n")
}

// Document is one file being read.
type Document struct {
	// Unsaved stands in for files that the document names, by path, to check a change before it is written.
	Unsaved map[string]string
	// CheckPath, if set, may refuse a path before anything is read from it.
	CheckPath func(NamedPath) error
	// NeverEmpty lists the keys, of any section, that are a mistake when written with no value.
	NeverEmpty []string

	file     string
	root     *Section
	sections []*Section
	mistakes Problems
	warnings Problems
	refused  Problems // by CheckPath
	paths    []NamedPath
	empty    bool
}

// Load reads a file. Variables of environ that start with EnvPrefix override its keys.
func Load(path string, environ []string) (*Document, error) {
	return Layers{Environ: environ}.Load(path)
}

// ParseText is Load for text that stands, or is about to stand, at path.
func ParseText(path, text string, environ []string) (*Document, error) {
	return Layers{Environ: environ}.Parse(path, text)
}

// Load reads a file between the layers.
func (l Layers) Load(path string) (*Document, error) {
	text, err := textfile.Read(path, MaxSize)
	if err != nil {
		problem := Problem{File: path, Message: err.Error()}
		if bad, ok := errors.AsType[*textfile.EncodingError](err); ok {
			problem.Line = bad.Line
		}
		return nil, Problems{problem}
	}
	return l.Parse(path, text)
}

// Parse is Load for text that stands, or is about to stand, at path.
func (l Layers) Parse(path, text string) (*Document, error) {
	d := &Document{file: path}
	file, fileErr := (&parser{doc: d, text: text}).parse()
	defaults, defaultsErr := (&parser{doc: d, text: l.Defaults}).parse()
	if err := cmp.Or(fileErr, defaultsErr); err != nil {
		return nil, err
	}
	defaults.setFile("the defaults")
	root, err := mergeLayers(defaults, file, l.environment())
	if err != nil {
		return nil, err
	}
	d.empty, d.root = file.kind == null, d.newSection("", root)
	return d, nil
}

// Root is the top-level mapping.
func (d *Document) Root() *Section { return d.root }

// Empty reports whether the file holds nothing but comments.
func (d *Document) Empty() bool { return d.empty }

// Finish reports the keys that nothing asked for, and returns every mistake
// as Problems, in the order of the file, or nil.
func (d *Document) Finish() error {
	if len(d.refused) > 0 { // other mistakes may only follow from the missing file
		return inFileOrder(d.refused)
	}
	for _, s := range d.sections {
		s.reportUnknownKeys()
		s.reportEmptyKeys()
	}
	if len(d.mistakes) == 0 {
		return nil
	}
	return inFileOrder(d.mistakes)
}

// Release ends the reading, and empties every Section, so that one that is kept no longer holds the whole file in memory.
func (d *Document) Release() {
	empty := &node{}
	for _, s := range d.sections {
		*s = Section{doc: d, node: empty}
	}
	d.sections = nil
}

// Warnings lists what is allowed but probably not meant.
func (d *Document) Warnings() Problems { return inFileOrder(d.warnings) }

// KnownKeys gives, for the path of each section that was read, the keys that were asked for.
func (d *Document) KnownKeys() map[string][]string {
	known := map[string][]string{}
	for _, s := range d.sections {
		known[s.path] = slices.Clone(s.asked)
	}
	return known
}

func (d *Document) problemAt(n *node, key, message string) Problem {
	if n.variable != "" {
		return Problem{File: n.variable, Key: key, Message: message}
	}
	return Problem{File: cmp.Or(n.file, d.file), Line: n.line, Key: key, Message: message}
}

func inFileOrder(ps Problems) Problems {
	slices.SortStableFunc(ps, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	return slices.Compact(ps)
}
