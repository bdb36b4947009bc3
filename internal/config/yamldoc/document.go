// Package yamldoc reads a YAML file, overlaid by the environment, without
// knowing what the keys mean. Every scalar keeps its text and its line, and
// mistakes are collected so that a user sees them all at once.
package yamldoc

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"iogateway/internal/lib/textfile"
)

// MaxSize bounds a file, before and after its aliases are expanded.
const MaxSize = 8 << 20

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

	file     string
	root     *Section
	sections []*Section
	mistakes Problems
	warnings Problems
	files    []string
}

// Load reads a file. Variables of environ that start with EnvPrefix override its keys.
func Load(path string, environ []string) (*Document, error) {
	text, err := textfile.Read(path, MaxSize)
	if err != nil {
		problem := Problem{File: path, Message: err.Error()}
		if bad, ok := errors.AsType[*textfile.EncodingError](err); ok {
			problem.Line = bad.Line
		}
		return nil, Problems{problem}
	}
	return ParseText(path, text, environ)
}

// ParseText is Load for text that stands, or is about to stand, at path.
func ParseText(path, text string, environ []string) (*Document, error) {
	d := &Document{file: path}
	root, err := (&parser{d}).parse(text)
	if err != nil {
		return nil, err
	}
	overlay(root, environ)
	d.root = d.newSection("", root)
	return d, nil
}

// Root is the top-level mapping.
func (d *Document) Root() *Section { return d.root }

// Finish reports the keys that nothing asked for, and returns every mistake
// as Problems, in the order of the file, or nil.
func (d *Document) Finish() error {
	for _, s := range d.sections {
		s.reportUnknownKeys()
	}
	if len(d.mistakes) == 0 {
		return nil
	}
	return inFileOrder(d.mistakes)
}

// Warnings lists what is allowed but probably not meant.
func (d *Document) Warnings() Problems { return inFileOrder(d.warnings) }

// Files lists the other files that the document names, so that they can be watched.
func (d *Document) Files() []string { return d.files }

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

func (d *Document) resolve(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(d.file), path)
}

func inFileOrder(ps Problems) Problems {
	slices.SortStableFunc(ps, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	return slices.Compact(ps)
}
