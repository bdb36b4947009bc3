package web

import (
	"io"
	"net/http"
	"slices"
	"strings"

	_ "iogateway" // sets config.Schema
	"iogateway/internal/config"
	"iogateway/internal/config/edit"
)

// maxChanges bounds one save, which parses the config once for each.
const maxChanges = 500

// Change is one edit of the config. With nothing but a path, it removes the key and all below it.
type Change struct {
	Path   []string `json:"path"`
	Value  string   `json:"value,omitempty"`
	List   []string `json:"list,omitempty"`
	Rename string   `json:"rename,omitempty"`
}

type keysView struct {
	Value any `json:"value"` // maps, lists and text, with secrets masked
	// Known lists the options that a point takes, which the schema cannot know.
	Known []string `json:"known,omitzero"`
	fileView
}

func getSchema(w http.ResponseWriter, _ *http.Request) error {
	w.Header().Set("Content-Type", "application/json")
	_, _ = io.WriteString(w, config.Schema) // there is nobody left to tell
	return nil
}

func (c *Console) getKeys(w http.ResponseWriter, r *http.Request) error {
	path := strings.FieldsFunc(r.PathValue("path"), func(r rune) bool { return r == '/' })
	file, err := c.editor.Open()
	if err != nil {
		return err
	}
	view := keysView{Value: file.Tree(path...), fileView: c.viewFile(file.File)}
	if len(path) > 2 && path[len(path)-2] == "points" {
		view.Known = c.pointOptions(file, path)
	}
	return reply(w, view)
}

// pointOptions reads the config as if the point were listed, and sees which keys are asked of it.
// It is nil when that cannot be tried.
func (c *Console) pointOptions(file edit.File, path []string) []string {
	listed, err := file.With(edit.Change{Path: append(slices.Clip(path), "name"), Value: "trial"})
	if err != nil {
		return nil
	}
	trial, _ := c.options.Loader.Parse(file.Path, listed.String()) // its mistakes do not matter
	if trial.KnownKeys == nil {
		return nil
	}
	for section, keys := range trial.KnownKeys() {
		if strings.EqualFold(section, strings.Join(path, ".")) {
			return keys
		}
	}
	return nil
}

func (c *Console) patchKeys(w http.ResponseWriter, r *http.Request) error {
	form, err := readJSON[struct {
		Revision string     `json:"revision"`
		Absent   [][]string `json:"absent"` // paths that must not exist yet
		Changes  []Change   `json:"changes"`
	}](w, r, maxBody)
	if err != nil {
		return err
	}
	if len(form.Changes)+len(form.Absent) > maxChanges {
		return refuse(http.StatusRequestEntityTooLarge, "the limit of %d changes in one save is passed; save fewer, or the whole text", maxChanges)
	}
	err = c.editor.Save(func(file edit.File) (edit.Plan, error) {
		plan := edit.Plan{Revision: form.Revision}
		for _, path := range form.Absent {
			if file.Tree(path...) != nil {
				return plan, refuse(http.StatusUnprocessableEntity, "%.200s is in the config already; choose another id", strings.Join(path, "."))
			}
		}
		for _, change := range form.Changes {
			switch {
			case len(change.Path) == 0 || slices.Contains(change.Path, ""):
				return plan, refuse(http.StatusUnprocessableEntity, "a key has no name")
			case change.Rename != "":
				plan.Rename(change.Rename, change.Path...)
			case change.List != nil:
				plan.SetList(change.List, change.Path...)
			default:
				plan.Set(change.Value, change.Path...)
			}
		}
		return plan, nil
	})
	if err != nil {
		return err
	}
	_, saved := c.viewConfig()
	return reply(w, saved)
}
