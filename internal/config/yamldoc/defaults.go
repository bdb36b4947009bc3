package yamldoc

import (
	"errors"
	"slices"

	"iogateway/internal/lib/textfile"
)

// Defaults lays the YAML text of another file under the section, before the keys in question are read.
// Mappings merge key by key, and what the section says wins. Only the named top-level keys are taken.
// A mistake in the text is reported with its own file and line. The result is whether the text is sound so far.
func (s *Section) Defaults(file, text string, keys ...string) bool {
	other, err := ParseText(file, text, nil)
	if err == nil {
		for _, key := range keys {
			other.root.ask(key)
		}
		err = other.Finish()
	}
	if mistakes, ok := errors.AsType[Problems](err); ok {
		s.doc.mistakes = append(s.doc.mistakes, mistakes...)
	}
	if other == nil {
		return false
	}
	under := other.root.node
	under.children = slices.DeleteFunc(under.children, func(child *node) bool { return !slices.Contains(keys, fold(child.key)) })
	under.setFile(file)
	merged, mergeErr := mergeLayers(under, s.node)
	if mergeErr != nil {
		s.Errorf("", "%v", mergeErr)
		return false
	}
	s.node = merged
	s.byKey = make(map[string]*node, len(s.node.children))
	for _, child := range s.node.children {
		s.byKey[fold(child.key)] = child
	}
	return err == nil
}

// DefaultsFile is Defaults for the file that key names, whose change reloads the config.
func (s *Section) DefaultsFile(key string, keys ...string) bool {
	path := s.WatchedPath(key)
	text, err := textfile.Read(path, MaxSize)
	if err != nil {
		s.Errorf(key, "cannot read %s: %v", path, err)
		return false
	}
	return s.Defaults(path, text, keys...)
}

func (n *node) setFile(file string) {
	n.file = file
	for _, child := range n.children {
		child.setFile(file)
	}
}
