package yamldoc

import (
	"os"
	"path/filepath"
	"strings"
)

// NamedPath is a file or folder that a document names.
type NamedPath struct {
	Key  string // the last of its path, such as ca_file; "" from NotePath
	Path string
	// Watched is set for a file whose text is part of the config, and so may be quoted in a mistake.
	Watched bool
}

// Path reads a path, which is relative to the document or starts with ~/.
func (s *Section) Path(key, fallback string) string { return s.namedPath(key, fallback, false) }

// WatchedPath is Path for a file whose change reloads the config.
func (s *Section) WatchedPath(key string) string { return s.namedPath(key, "", true) }

func (s *Section) namedPath(key, fallback string, watched bool) string {
	path := strings.TrimSpace(s.String(key, fallback))
	if path == "" {
		return ""
	}
	if path == "~" || strings.HasPrefix(path, "~/") {
		home, err := os.UserHomeDir()
		if err != nil {
			s.Errorf(key, "starts with ~, but the gateway's user has no home folder; write the full path")
			return ""
		}
		path = filepath.Join(home, path[1:])
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(s.doc.file), path)
	}
	if !s.notePath(key, NamedPath{Key: fold(key), Path: path, Watched: watched}) {
		return ""
	}
	return path
}

// NotePath counts a path among the named ones, for a key whose value is only sometimes a path.
func (s *Section) NotePath(key, path string) { s.notePath(key, NamedPath{Path: path}) }

func (s *Section) notePath(key string, named NamedPath) (allowed bool) {
	if s.doc.CheckPath != nil && s.Has(key) {
		if err := s.doc.CheckPath(named); err != nil {
			s.doc.refused = append(s.doc.refused, s.problem(key, err.Error()))
			return false
		}
	}
	s.doc.paths = append(s.doc.paths, named)
	return true
}

// Unsaved gives the text that stands in for the file at path.
func (s *Section) Unsaved(path string) (text string, ok bool) {
	text, ok = s.doc.Unsaved[path]
	return text, ok
}

// Paths lists the files and folders that the document names.
func (d *Document) Paths() []NamedPath { return d.paths }

// Files lists the files whose change reloads the config.
func (d *Document) Files() (files []string) {
	for _, named := range d.paths {
		if named.Watched {
			files = append(files, named.Path)
		}
	}
	return files
}
