package edit

import (
	"errors"
	"io/fs"
	"os"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/lib/textfile"
)

// Text is the whole config as the browser may see it.
type Text struct {
	File        *textfile.File
	Masked      string
	HasPrevious bool
}

// Text reads the config, which need not parse.
func (e *Editor) Text() (Text, error) {
	file, err := e.openText()
	if err != nil {
		return Text{}, err
	}
	_, err = os.Stat(file.BackupPath())
	return Text{File: file, Masked: mask(file.Text).text, HasPrevious: err == nil}, nil
}

// CheckText says what SaveText would say of an edited Text.Masked, and saves nothing.
func (e *Editor) CheckText(edited string) (warnings yamldoc.Problems, err error) {
	err = e.withText(func(file *textfile.File) error {
		_, warnings, err = e.acceptText(file, edited)
		return err
	})
	return warnings, err
}

// SaveText replaces the config by an edited Text.Masked, and puts it in force.
func (e *Editor) SaveText(edited, revision string) error {
	return e.replace(revision, func(file *textfile.File) (string, error) {
		text, _, err := e.acceptText(file, edited)
		return text, err
	})
}

// Restore swaps the config with the version before the last save. The guards
// do not apply, because that version was the config already.
func (e *Editor) Restore(revision string) error {
	return e.replace(revision, func(file *textfile.File) (string, error) {
		text, err := textfile.Read(file.BackupPath(), yamldoc.MaxSize)
		if errors.Is(err, fs.ErrNotExist) {
			return "", refuse(NotEditable, "there is no previous version; one is kept from the first save on")
		} else if err != nil {
			return "", refuse(NotEditable, "%s cannot be read: %v", file.BackupPath(), err)
		}
		text = neverEmpty(text)
		_, err = e.Loader.Parse(file.Path, text)
		return text, invalid(err)
	})
}

func (e *Editor) replace(revision string, newText func(*textfile.File) (string, error)) error {
	return e.withText(func(file *textfile.File) (err error) {
		// The revision comes first, since masks are numbered by the text that the user saw.
		r := rewrite{File: file, seen: revision}
		if err = checkRevisions([]rewrite{r}); err != nil {
			return err
		}
		if r.text, err = newText(file); err != nil {
			return err
		}
		if r.text == file.Text { // the previous version is worth more than a copy of this one
			return e.write(nil)
		}
		return e.write([]rewrite{r})
	})
}

func (e *Editor) acceptText(file *textfile.File, edited string) (text string, warnings yamldoc.Problems, err error) {
	if edited, err = textfile.Decode([]byte(edited)); err != nil {
		return "", nil, invalid(yamldoc.Problems{{File: file.Path, Line: 1, Message: "the text holds a zero byte; remove it"}})
	}
	sent, err := Parse(edited)
	if err != nil {
		if _, explained := yamldoc.ParseText(file.Path, edited, nil); explained != nil {
			err = explained
		}
		return "", nil, invalid(err)
	}
	return e.accept(file, mask(file.Text), sent, e.Loader)
}

// neverEmpty adds a key to a text that has none, since a reload takes an empty file for an accident.
func neverEmpty(text string) string {
	if d, err := Parse(text); err == nil && len(d.root.Content) == 0 && !isFlow(d.root) {
		return d.appended("devices:")
	}
	return text
}
