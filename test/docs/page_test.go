// Package docs keeps the manual and the config schema true. docs/architecture.md tells how blocks are marked.
package docs

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const repository = "../.."

// page is a Markdown file.
type page struct {
	path   string // from the repository's root
	prose  string // all but the fenced blocks
	blocks []block
}

// block is a fenced one. The mark is the word after its language.
type block struct{ place, language, mark, text string }

func (b block) file() string {
	if name, ok := strings.CutPrefix(b.mark, "file="); ok {
		return name
	}
	if b.language == "yaml" && b.mark == "" {
		return configFile
	}
	return ""
}

const (
	configFile = "config.yaml"
	index      = "docs/README.md"
)

func pages(t *testing.T) (all []page) {
	paths, err := filepath.Glob(filepath.Join(repository, "docs", "*", "*.md"))
	must(t, err)
	all = append(all, readPage(t, "README.md"), readPage(t, index), readPage(t, "docs/architecture.md"))
	for _, path := range paths {
		all = append(all, readPage(t, "docs/"+filepath.Base(filepath.Dir(path))+"/"+filepath.Base(path)))
	}
	return all
}

func eachPage(t *testing.T, test func(*testing.T, page)) {
	for _, p := range pages(t) {
		t.Run(filepath.Base(p.path), func(t *testing.T) { test(t, p) })
	}
}

var fence = regexp.MustCompile("^( *)```(\\S*) *(.*)")

func readPage(t *testing.T, path string) page {
	p := page{path: path}
	var open *block
	var indent string
	for i, line := range strings.SplitAfter(read(t, path), "\n") {
		switch parts := fence.FindStringSubmatch(line); {
		case parts != nil && open == nil:
			indent, open = parts[1], &block{place: fmt.Sprint(path, ":", i+1), language: parts[2], mark: parts[3]}
		case parts != nil:
			p.blocks, open = append(p.blocks, *open), nil
		case open != nil:
			open.text += strings.TrimPrefix(line, indent)
		default:
			p.prose += line
		}
	}
	if open != nil {
		t.Fatalf("%s: the block never ends", open.place)
	}
	return p
}

// newFolder makes the place where a reader follows a page: the examples, and the example config under both its names.
func newFolder(t *testing.T) string {
	dir := t.TempDir()
	must(t, os.CopyFS(filepath.Join(dir, "examples"), os.DirFS(filepath.Join(repository, "examples"))))
	for _, name := range []string{"config.example.yaml", configFile} {
		write(t, filepath.Join(dir, name), read(t, "config.example.yaml"))
	}
	return dir
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(repository, path))
	must(t, err)
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func write(t *testing.T, path, text string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o700))
	must(t, os.WriteFile(path, []byte(text), 0o600))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
