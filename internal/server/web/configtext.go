package web

import (
	"encoding/json"
	"errors"
	"net/http"

	"iogateway/internal/config/edit"
	"iogateway/internal/config/yamldoc"
)

// maxConfigBody is the largest config, with room for JSON's escapes.
const maxConfigBody = 2 * yamldoc.MaxSize

type configTextView struct {
	Text     string `json:"text"`
	Previous bool   `json:"previous"` // whether there is a version to restore
	fileView
}

// configTextForm also takes back the rest of a configTextView, so that a script can read, change and put.
type configTextForm struct {
	readOnlyFields
	Previous json.RawMessage `json:"previous"`
	Text     *string         `json:"text"`
	Revision string          `json:"revision"`
}

type problemView struct {
	Line    int    `json:"line"` // 0 for a mistake in the environment or another file
	Message string `json:"message"`
}

func (c *Console) viewProblems(problems yamldoc.Problems) []problemView {
	const most = 200
	views := []problemView{}
	for _, p := range problems[:min(len(problems), most)] {
		view := problemView{Line: p.Line, Message: p.Message}
		if p.File != c.options.Config().Path {
			view = problemView{Message: p.Error()}
		} else if p.Key != "" {
			view.Message = p.Key + ": " + p.Message
		}
		views = append(views, view)
	}
	return views
}

func (c *Console) getConfigText(w http.ResponseWriter, _ *http.Request) error {
	text, err := c.editor.Text()
	if err != nil {
		return err
	}
	return reply(w, configTextView{Text: text.Masked, Previous: text.HasPrevious, fileView: c.viewFile(text.File)})
}

func readConfigText(w http.ResponseWriter, r *http.Request) (text, revision string, err error) {
	form, err := readJSON[configTextForm](w, r, maxConfigBody)
	if err != nil {
		return "", "", err
	}
	if form.Text == nil {
		return "", "", refuse(http.StatusBadRequest, "the body has no text; send the whole config in it")
	}
	return *form.Text, form.Revision, nil
}

func (c *Console) putConfigText(w http.ResponseWriter, r *http.Request) error {
	text, revision, err := readConfigText(w, r)
	if err != nil {
		return err
	}
	if err := c.editor.SaveText(text, revision); err != nil {
		return c.refuseConfigText(w, err)
	}
	return c.getConfigText(w, r)
}

func (c *Console) checkConfigText(w http.ResponseWriter, r *http.Request) error {
	text, _, err := readConfigText(w, r)
	if err != nil {
		return err
	}
	warnings, err := c.editor.CheckText(text)
	if err != nil {
		return c.refuseConfigText(w, err)
	}
	return reply(w, map[string][]problemView{"warnings": c.viewProblems(warnings)})
}

func (c *Console) restoreConfigText(w http.ResponseWriter, r *http.Request) error {
	form, err := readJSON[configTextForm](w, r, maxConfigBody)
	if err != nil {
		return err
	}
	if err := c.editor.Restore(form.Revision); err != nil {
		return c.refuseConfigText(w, err)
	}
	return c.getConfigText(w, r)
}

// refuseConfigText differs from the forms' refusals: mistakes come with their lines, and a stale revision is 409.
func (c *Console) refuseConfigText(w http.ResponseWriter, err error) error {
	switch refused, ok := errors.AsType[*edit.Refusal](err); {
	case ok && refused.Reason == edit.Stale:
		return refuse(http.StatusConflict, "%s; load it again, and repeat your change", refused.Message)
	case ok && refused.Reason == edit.Invalid:
		return replyWith(w, http.StatusUnprocessableEntity, struct {
			Message  string        `json:"error"`
			Problems []problemView `json:"errors"`
		}{refused.Message, c.viewProblems(refused.Problems)})
	}
	return err
}
