package edit

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/rs/zerolog"

	"iogateway/internal/config"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/lib/textfile"
)

// Editor saves changes to the config and to the programs that it names, one save at a time.
type Editor struct {
	Loader config.Loader
	Config func() *config.Config // the one in force
	Reload func() error
	Log    zerolog.Logger

	mu     sync.Mutex
	closed bool
}

// Close waits for a save that is under way, and refuses later ones.
func (e *Editor) Close() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.closed = true
}

// File is the config as it is on disk, which may be ahead of the one in force.
type File struct {
	*textfile.File
	*Document
}

// Open reads the config for editing.
func (e *Editor) Open() (File, error) {
	path := e.Config().Path
	file, err := textfile.Open(path, yamldoc.MaxSize)
	if err != nil {
		return File{}, refuse(NotEditable, "the config cannot be edited here: %v", err)
	}
	document, err := Parse(file.Text)
	if err != nil {
		return File{}, refuse(NotEditable, "%s cannot be edited here, because %v; gateway check names the line", path, err)
	}
	return File{file, document}, nil
}

// Value is the text of a key, or "".
func (f File) Value(path ...string) string {
	text, _ := f.Get(path...)
	return text
}

// Plan is what one save is to do.
type Plan struct {
	changes  []Change
	Revision string // of the config, as the user saw it

	Program         *textfile.File // a program's own file, or nil
	Source          string
	ProgramRevision string
}

// Set changes a key, or removes it for an empty value.
func (plan *Plan) Set(value string, path ...string) {
	plan.changes = append(plan.changes, Change{Path: path, Value: value, Remove: value == ""})
}

// rewrite is one file's part of an
type rewrite struct {
	*textfile.File
	text, seen string
	byHand     string // the same change, for a person to make
}

// Save plans an edit on the config as it now stands, checks the result as a whole, writes it and puts it in force.
func (e *Editor) Save(makePlan func(File) (Plan, error)) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed {
		return refuse(Stopping, "the gateway is stopping")
	}
	file, err := e.Open()
	if err != nil {
		return err
	}
	plan, err := makePlan(file)
	if err != nil {
		return err
	}
	rewrites, err := e.prepare(file, plan)
	if err != nil {
		return err
	}
	for i, r := range rewrites {
		if err := r.Replace(r.text); err != nil {
			return unsaved(err, rewrites[i:])
		}
		e.Log.Info().Str("file", r.Path).Msg("saved from the console")
	}
	if err := e.Reload(); err != nil {
		return refuse(NotEditable, "the change is saved, but not in force: %v", err)
	}
	return nil
}

// prepare finds every reason to refuse before anything is written.
func (e *Editor) prepare(file File, plan Plan) (rewrites []rewrite, err error) {
	changes := slices.DeleteFunc(plan.changes, func(change Change) bool { return file.Value(change.Path...) == change.Value })
	for _, change := range changes {
		if variable := e.Overriding(change.Path...); variable != "" {
			return nil, refuse(NotEditable, "%s is set by the environment; change %s instead", change.Key(), variable)
		}
	}
	loader, text := e.Loader, file.Text
	if plan.Program != nil && plan.Source != plan.Program.Text {
		rewrites = append(rewrites, rewrite{plan.Program, plan.Source, plan.ProgramRevision, plan.Source})
		loader.Unsaved = underEveryName(plan.Program.Path, plan.Source, e.Config().Files)
	}
	if len(changes) > 0 {
		rewrites = append(rewrites, rewrite{File: file.File, seen: plan.Revision, byHand: Excerpt(changes...)})
		edited, err := file.With(changes...)
		if err != nil {
			return nil, unsaved(err, rewrites)
		}
		text = edited.String()
		rewrites[len(rewrites)-1].text = text
	}
	if _, err := loader.Parse(file.Path, text); err != nil {
		return nil, refuse(Invalid, "%.4000s", err.Error())
	}
	for _, r := range rewrites {
		switch err := r.Writable(); {
		case err != nil:
			return nil, unsaved(err, rewrites)
		case r.seen == "":
			return nil, refuse(NoRevision, "send the revision that came with what you edited")
		case r.seen != r.Revision():
			return nil, unsaved(fmt.Errorf("%s %w", r.Path, textfile.ErrChanged), rewrites)
		}
	}
	return rewrites, nil
}

// Overriding names the variable that would hide a change to path, or is "".
func (e *Editor) Overriding(path ...string) string {
	key := yamldoc.EnvPrefix + strings.ToUpper(strings.Join(path, "__")) + "__"
	for _, entry := range e.Loader.Environ {
		name, value, _ := strings.Cut(entry, "=")
		if value != "" && strings.HasPrefix(name, yamldoc.EnvPrefix) && strings.HasPrefix(key, strings.ToUpper(name)+"__") {
			return name
		}
	}
	return ""
}

// underEveryName serves the programs that share one file, by whatever path.
func underEveryName(path, text string, files []string) map[string]string {
	unsaved := map[string]string{path: text}
	own, ownErr := os.Stat(path)
	for _, name := range files {
		if other, err := os.Stat(name); cmp.Or(ownErr, err) == nil && os.SameFile(own, other) {
			unsaved[name] = text
		}
	}
	return unsaved
}
