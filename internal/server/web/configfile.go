package web

import (
	"cmp"
	"encoding/json"

	"iogateway/internal/config/edit"
	"iogateway/internal/lib/textfile"
)

// fileView tells a form where it saves to, and what to send back with its values.
type fileView struct {
	File     string `json:"file"`
	Revision string `json:"revision"`
	ReadOnly string `json:"read_only,omitempty"`
}

// readOnlyFields lets a form take back all that its GET gave, so that a script can read, change and put.
type readOnlyFields struct {
	File, Environment, Saved, Digest json.RawMessage
	ReadOnly                         json.RawMessage `json:"read_only"`
}

// viewConfig is Editor.Open for reading: a file that cannot be edited reads as empty, and the view says why.
func (c *Console) viewConfig() (edit.File, fileView) {
	file, err := c.editor.Open()
	if err != nil {
		empty, _ := edit.Parse("{}")
		return edit.File{Document: empty}, fileView{File: c.options.Config().Path, ReadOnly: err.Error()}
	}
	return file, c.viewFile(file.File)
}

func (c *Console) viewFile(file *textfile.File) fileView {
	view := fileView{File: file.Path, Revision: file.Revision()}
	if err := cmp.Or(c.editor.Allowed(), file.Writable()); err != nil {
		view.ReadOnly = err.Error()
	}
	return view
}
