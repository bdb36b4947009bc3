package edit

import (
	"cmp"
	"fmt"
	"os"
	"strings"
	"sync"

	"github.com/rs/zerolog"

	"iogateway/internal/config"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/lib/textfile"
)

// Editor saves changes to the config and to the programs that it names, one save at a time.
// Every change is made to the text with its secrets masked, and passes the same guards.
type Editor struct {
	Loader  config.Loader
	Started *config.Config        // the one that the gateway started with
	Config  func() *config.Config // the one in force
	Reload  func() error
	Log     zerolog.Logger

	mu     sync.Mutex // held while Reload runs
	closed bool
}

// Close waits for a save that is under way, and refuses later ones.
func (e *Editor) Close() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.closed = true
}

// Allowed returns nil, or the Refusal that every save gets while `http.edit` is false.
func (e *Editor) Allowed() error {
	if !e.Config().HTTP.Edit {
		return refuse(Disabled, "editing is turned off by http.edit; change the config file by hand")
	}
	return nil
}

// File is the config as it is on disk, which may be ahead of the one in force.
type File struct {
	*textfile.File
	*Document
}

// Open reads the config for editing.
func (e *Editor) Open() (File, error) {
	file, err := e.openText()
	if err != nil {
		return File{}, err
	}
	return parseFile(file)
}

func (e *Editor) openText() (*textfile.File, error) {
	file, err := textfile.Open(e.Config().Path, yamldoc.MaxSize)
	if err != nil {
		return nil, refuse(NotEditable, "the config cannot be edited here: %v", err)
	}
	return file, nil
}

func parseFile(file *textfile.File) (File, error) {
	document, err := Parse(file.Text)
	if err != nil {
		return File{}, refuse(NotEditable, "%s cannot be edited here, because %v; gateway check names the line", file.Path, err)
	}
	return File{file, document}, nil
}

// withText runs one save or check on the config as it now stands.
func (e *Editor) withText(do func(*textfile.File) error) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed {
		return refuse(Stopping, "the gateway is stopping")
	}
	if err := e.Allowed(); err != nil {
		return err
	}
	file, err := e.openText()
	if err != nil {
		return err
	}
	return do(file)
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

// SetList is Set for a list of single values.
func (plan *Plan) SetList(items []string, path ...string) {
	plan.changes = append(plan.changes, Change{Path: path, List: items, Remove: len(items) == 0})
}

// Remove takes a key away, with all that stands below it.
func (plan *Plan) Remove(path ...string) { plan.Set("", path...) }

// Rename changes the last key of a path, and keeps its value.
func (plan *Plan) Rename(newKey string, path ...string) {
	plan.changes = append(plan.changes, Change{Path: path, Rename: newKey})
}

// rewrite is one file's part of a save.
type rewrite struct {
	*textfile.File
	text   string
	seen   string // the revision that the user edited
	byHand string // the same change, for a person to make
}

// Save plans an edit on the config as it now stands, checks the result as a whole, writes it and puts it in force.
func (e *Editor) Save(makePlan func(File) (Plan, error)) error {
	return e.withText(func(text *textfile.File) error {
		file, err := parseFile(text)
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
		return e.write(rewrites)
	})
}

func (e *Editor) write(rewrites []rewrite) error {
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
	loader := e.Loader
	if plan.Program != nil && plan.Source != plan.Program.Text {
		rewrites = append(rewrites, rewrite{plan.Program, plan.Source, plan.ProgramRevision, plan.Source})
		loader.Unsaved = underEveryName(plan.Program.Path, plan.Source, e.Config().Files)
	}
	ofConfig := rewrite{File: file.File, seen: plan.Revision, byHand: Excerpt(plan.changes...)}
	hidden := mask(file.Text)
	sent, err := Parse(hidden.text)
	if err != nil {
		return nil, unsaved(fmt.Errorf("%s %w; put its passwords in quotes", file.Path, ErrLayout), append(rewrites, ofConfig))
	}
	for _, change := range plan.changes {
		if len(change.Path) > 1 {
			if sent, err = sent.withLongForm(change.Path[0]); err != nil {
				return nil, unsaved(err, append(rewrites, ofConfig))
			}
		}
		if variable := e.Overriding(change.Path...); variable != "" && !sent.reflects(change) {
			return nil, refuse(NotEditable, "%s is set by the environment; change %s instead", change.Key(), variable)
		}
		if sent, err = sent.With(change); err != nil {
			return nil, unsaved(err, append(rewrites, ofConfig))
		}
	}
	if sent.source != hidden.text {
		sent, _ = Parse(neverEmpty(sent.source)) // it parsed before
	}
	if ofConfig.text, _, err = e.accept(file.File, hidden, sent, loader); err != nil {
		return nil, err
	}
	if ofConfig.text != file.Text {
		rewrites = append(rewrites, ofConfig)
	}
	return rewrites, checkRevisions(rewrites)
}

// accept unmasks an edited config, and checks it as the gateway would and against the guards.
func (e *Editor) accept(file *textfile.File, hidden masked, sent *Document, loader config.Loader) (text string, warnings yamldoc.Problems, err error) {
	if text, err = hidden.unmask(file.Path, sent); err != nil {
		return "", nil, invalid(err)
	}
	onDisk, _ := e.Loader.Parse(file.Path, file.Text) // as much of it as can be read
	g := guards{path: file.Path, started: e.Started, known: []*config.Config{e.Started, e.Config(), onDisk}}
	loader.CheckPath = g.checkPath
	next, err := loader.Parse(file.Path, text)
	if err == nil {
		err = cmp.Or(next.MayReplace(e.Config()), g.checkLogin(next, sent))
	}
	return text, next.Warnings, invalid(err)
}

func checkRevisions(rewrites []rewrite) error {
	for _, r := range rewrites {
		switch err := r.Writable(); {
		case err != nil:
			return unsaved(err, rewrites)
		case r.seen == "":
			return refuse(NoRevision, "send the revision that came with what you edited")
		case r.seen != r.Revision():
			return unsaved(fmt.Errorf("%s %w", r.Path, textfile.ErrChanged), rewrites)
		}
	}
	return nil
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
