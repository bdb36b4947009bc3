package web

import (
	"cmp"
	"net/http"
	"strings"

	"iogateway/ido"
	"iogateway/internal/config/edit"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/lib/textfile"
	"iogateway/internal/virtual/program"
	"iogateway/internal/virtual/program/box"
)

// starter is a new program, which moves no output.
const starter = "prog(\n  usr.Setting := 1\n)\n"

type textView struct {
	Source string `json:"source"`
	Period string `json:"period"`
}

type sourceView struct {
	textView          // in force
	Saved    textView `json:"saved"` // on disk
	Digest   string   `json:"digest"`
	fileView
}

// viewSource reads the files again, because a revision must go with the text that the user is shown.
// That of a program with its own file joins two, since the period is in the config.
func (c *Console) viewSource(p *program.Program) sourceView {
	s := p.Status()
	file, place := c.viewConfig()
	view := sourceView{
		textView: textView{s.Source, spellPeriod(s.Period)}, Digest: digestOf(s), fileView: place,
		Saved: textView{s.Saved.Text, spellPeriod(s.SavedPeriod)},
	}
	if period, err := box.ParsePeriod(file.Value("ido", s.ID, "period")); err == nil && !c.isOverridden("ido", s.ID, "period") {
		view.Saved.Period = spellPeriod(period)
	}
	if s.Saved.Inline {
		if !c.isOverridden("ido", s.ID, "program") {
			view.Saved.Source = cmp.Or(file.Value("ido", s.ID, "program"), s.Saved.Text)
		}
	} else if own, err := textfile.Open(s.Saved.File, ido.MaxSize); err != nil {
		view.File, view.ReadOnly = s.Saved.File, err.Error()
	} else {
		view.Saved.Source, view.fileView = own.Text, c.viewFile(own)
		view.Revision = place.Revision + "." + own.Revision()
	}
	return view
}

func (c *Console) isOverridden(path ...string) bool {
	return c.editor.Overriding(path...) != ""
}

func (c *Console) getSource(w http.ResponseWriter, _ *http.Request, p *program.Program) error {
	return reply(w, c.viewSource(p))
}

func (c *Console) putSource(w http.ResponseWriter, r *http.Request, p *program.Program) error {
	form, err := readJSON[struct {
		draft
		readOnlyFields
		Revision string `json:"revision"`
	}](w, r, maxBody)
	if err != nil {
		return err
	}
	s := p.Status()
	source, period, err := form.over(s)
	if err != nil {
		return err
	}
	if err := p.Check(source); err != nil {
		return refuseProgram(err)
	}
	err = c.editor.Save(func(edit.File) (e edit.Plan, err error) {
		e.Revision, e.ProgramRevision, _ = strings.Cut(form.Revision, ".")
		saved := c.viewSource(p).Saved
		if !s.Saved.Inline {
			if e.Program, err = textfile.Open(s.Saved.File, ido.MaxSize); err != nil {
				return e, &edit.Refusal{Message: err.Error(), ByHand: []edit.Unsaved{{File: s.Saved.File, Text: source}}}
			}
			e.Source = source
		} else if source != saved.Source {
			e.Set(source, "ido", s.ID, "program")
		}
		if spellPeriod(period) != saved.Period {
			e.Set(spellPeriod(period), "ido", s.ID, "period")
		}
		return e, nil
	})
	if err != nil {
		return err
	}
	// A save that changed no file has left another draft in force.
	if err := p.UseSaved(); err != nil {
		return refuseProgram(err)
	}
	return c.getSource(w, r, p)
}

// createProgram keeps the source in the config, so that one write does it all.
// It only adds, so it needs no revision.
func (c *Console) createProgram(w http.ResponseWriter, r *http.Request) error {
	form, err := readJSON[struct {
		draft
		ID   scalar `json:"id"`
		Name scalar `json:"name"`
		IO   scalar `json:"io"`
	}](w, r, maxBody)
	if err != nil {
		return err
	}
	id, err := yamldoc.ParseID(form.ID.String())
	if err != nil {
		return refuse(http.StatusUnprocessableEntity, "%v", err)
	}
	source, period, err := form.over(program.Status{Source: starter, Period: box.DefaultPeriod})
	if err != nil {
		return err
	}
	if _, err := ido.Compile(source); err != nil {
		return refuseProgram(err)
	}
	err = c.editor.Save(func(file edit.File) (edit.Plan, error) {
		e := edit.Plan{Revision: file.Revision()}
		if _, taken := c.hub.Device(id); taken || file.Value("ido", id, "program")+file.Value("ido", id, "program_file") != "" {
			return e, refuse(http.StatusUnprocessableEntity, "the id %s is taken; choose another", id)
		}
		e.Set(form.Name.String(), "ido", id, "name")
		e.Set(form.IO.String(), "ido", id, "io")
		e.Set(spellPeriod(period), "ido", id, "period")
		e.Set(source, "ido", id, "program")
		return e, nil
	})
	if err != nil {
		return err
	}
	return replyWith(w, http.StatusCreated, map[string]string{"id": id})
}
