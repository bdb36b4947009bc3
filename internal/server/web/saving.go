package web

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"

	"iogateway/internal/config/edit"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/lib/textfile"
)

// excerpt is text that belongs in a file.
type excerpt struct {
	File string `json:"file"`
	Text string `json:"text"`
}

// configFile is the config as it is on disk, which may be ahead of the one in force.
type configFile struct {
	*textfile.File
	*edit.Document
}

func (c *Console) openConfig() (configFile, error) {
	path := c.options.Config().Path
	file, err := textfile.Open(path, yamldoc.MaxSize)
	if err != nil {
		return configFile{}, refuse(http.StatusConflict, "the config cannot be edited here: %v", err)
	}
	document, err := edit.Parse(file.Text)
	if err != nil {
		return configFile{}, refuse(http.StatusConflict, "%s cannot be edited here, because %v; gateway check names the line", path, err)
	}
	return configFile{file, document}, nil
}

func (f configFile) value(path ...string) string {
	text, _ := f.Get(path...)
	return text
}

// fileView tells a form where it saves to, and what to send back with its values.
type fileView struct {
	File     string `json:"file"`
	Revision string `json:"revision"`
	ReadOnly string `json:"read_only,omitempty"`
}

// echoed lets a form take back all that its GET gave, so that a script can read, change and put.
type echoed struct {
	File, Environment, Saved, Digest json.RawMessage
	ReadOnly                         json.RawMessage `json:"read_only"`
}

// viewConfig is openConfig for reading: a file that cannot be edited reads as empty, and the view says why.
func (c *Console) viewConfig() (configFile, fileView) {
	file, err := c.openConfig()
	if err != nil {
		empty, _ := edit.Parse("{}")
		return configFile{Document: empty}, fileView{File: c.options.Config().Path, ReadOnly: err.Error()}
	}
	return file, viewFile(file.File)
}

func viewFile(file *textfile.File) fileView {
	view := fileView{File: file.Path, Revision: file.Revision()}
	if err := file.Writable(); err != nil {
		view.ReadOnly = err.Error()
	}
	return view
}

// edit is what one save is to do.
type change struct {
	changes  []edit.Change
	revision string // of the config, as the user saw it

	program         *textfile.File // a program's own file, or nil
	source          string
	programRevision string
}

// set changes a key, or removes it for an empty value.
func (e *change) set(value string, path ...string) {
	e.changes = append(e.changes, edit.Change{Path: path, Value: value, Remove: value == ""})
}

// rewrite is one file's part of an edit.
type rewrite struct {
	*textfile.File
	text, seen string
	byHand     string // the same change, for a person to make
}

// save plans an edit on the config as it now stands, checks the result as a whole, writes it and puts it in force.
func (c *Console) save(plan func(configFile) (change, error)) error {
	c.saving.Lock()
	defer c.saving.Unlock()
	if c.closed {
		return refuse(http.StatusServiceUnavailable, "the gateway is stopping")
	}
	file, err := c.openConfig()
	if err != nil {
		return err
	}
	e, err := plan(file)
	if err != nil {
		return err
	}
	rewrites, err := c.prepare(file, e)
	if err != nil {
		return err
	}
	for i, r := range rewrites {
		if err := r.Replace(r.text); err != nil {
			return unsaved(err, rewrites[i:])
		}
		c.log.Info().Str("file", r.Path).Msg("saved from the console")
	}
	if err := c.options.Reload(); err != nil {
		return refuse(http.StatusConflict, "the change is saved, but not in force: %v", err)
	}
	return nil
}

// prepare finds every reason to refuse before anything is written.
func (c *Console) prepare(file configFile, e change) (rewrites []rewrite, err error) {
	changes := slices.DeleteFunc(e.changes, func(change edit.Change) bool { return file.value(change.Path...) == change.Value })
	for _, change := range changes {
		if variable := overridden(c.options.Loader.Environ, change.Path); variable != "" {
			return nil, refuse(http.StatusConflict, "%s is set by the environment; change %s instead", change.Key(), variable)
		}
	}
	loader, text := c.options.Loader, file.Text
	if e.program != nil && e.source != e.program.Text {
		rewrites = append(rewrites, rewrite{e.program, e.source, e.programRevision, e.source})
		loader.Unsaved = underEveryName(e.program.Path, e.source, c.options.Config().Files)
	}
	if len(changes) > 0 {
		rewrites = append(rewrites, rewrite{File: file.File, seen: e.revision, byHand: edit.Excerpt(changes...)})
		edited, err := file.With(changes...)
		if err != nil {
			return nil, unsaved(err, rewrites)
		}
		text = edited.String()
		rewrites[len(rewrites)-1].text = text
	}
	if _, err := loader.Parse(file.Path, text); err != nil {
		return nil, refuse(http.StatusUnprocessableEntity, "%.4000s", err.Error())
	}
	for _, r := range rewrites {
		switch err := r.Writable(); {
		case err != nil:
			return nil, unsaved(err, rewrites)
		case r.seen == "":
			return nil, refuse(http.StatusPreconditionRequired, "send the revision that came with what you edited")
		case r.seen != r.Revision():
			return nil, unsaved(fmt.Errorf("%s %w", r.Path, textfile.ErrChanged), rewrites)
		}
	}
	return rewrites, nil
}

func unsaved(err error, rewrites []rewrite) error {
	refused := refuse(http.StatusConflict, "%v", err)
	if errors.Is(err, textfile.ErrChanged) {
		refused.status = http.StatusPreconditionFailed
	}
	for _, r := range rewrites {
		refused.Copy = append(refused.Copy, excerpt{r.Path, r.byHand})
	}
	return refused
}

// overridden names the variable that would hide a change to path, or is "".
func overridden(environ, path []string) string {
	key := yamldoc.EnvPrefix + strings.ToUpper(strings.Join(path, "__")) + "__"
	for _, entry := range environ {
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
