package web

import (
	"cmp"
	"net/http"

	"iogateway/internal/config/edit"
)

// What `log.syslog` means when it is only an address.
const (
	defaultLevel    = "info"
	defaultFacility = "daemon"
)

type syslogView struct {
	URL      scalar `json:"url"`
	Level    scalar `json:"level"`
	Facility scalar `json:"facility"`
}

type settingsView struct {
	Name   string     `json:"name"`
	Syslog syslogView `json:"syslog"`
	// Environment gives the variable behind each key that the file has no say in.
	Environment map[string]string `json:"environment"`
	fileView
}

func (c *Console) viewSettings() settingsView {
	file, place := c.viewConfig()
	view := settingsView{Name: c.options.Config().Name, fileView: place, Environment: map[string]string{}, Syslog: savedSyslog(file)}
	for key, path := range map[string][]string{"name": {"name"}, "syslog": {"log", "syslog", "url"}} {
		if variable := c.editor.Overriding(path...); variable != "" {
			view.Environment[key] = variable
		}
	}
	if view.Environment["name"] == "" {
		view.Name = cmp.Or(file.Value("name"), view.Name)
	}
	return view
}

func savedSyslog(file edit.File) syslogView {
	return syslogView{
		URL:      scalar(cmp.Or(file.Value("log", "syslog"), file.Value("log", "syslog", "url"))),
		Level:    scalar(cmp.Or(file.Value("log", "syslog", "level"), defaultLevel)),
		Facility: scalar(cmp.Or(file.Value("log", "syslog", "facility"), defaultFacility)),
	}
}

func (c *Console) getSettings(w http.ResponseWriter, _ *http.Request) error {
	return reply(w, c.viewSettings())
}

func (c *Console) putSettings(w http.ResponseWriter, r *http.Request) error {
	form, err := readJSON[struct {
		readOnlyFields
		Revision string      `json:"revision"`
		Name     *scalar     `json:"name"`
		Syslog   *syslogView `json:"syslog"`
	}](w, r, maxForm)
	if err != nil {
		return err
	}
	err = c.editor.Save(func(file edit.File) (edit.Plan, error) {
		e := edit.Plan{Revision: form.Revision}
		if form.Name != nil && form.Name.String() != c.viewSettings().Name {
			if form.Name.String() == "" {
				return e, refuse(http.StatusUnprocessableEntity, "the name is empty; write one like house")
			}
			e.Set(form.Name.String(), "name")
		}
		if form.Syslog != nil {
			setSyslog(&e, file, *form.Syslog)
		}
		return e, nil
	})
	if err != nil {
		return err
	}
	return c.getSettings(w, r)
}

// setSyslog keeps the short form for as long as it says everything.
func setSyslog(e *edit.Plan, file edit.File, to syslogView) {
	was := savedSyslog(file)
	level, facility := cmp.Or(to.Level.String(), was.Level.String()), cmp.Or(to.Facility.String(), was.Facility.String())
	if file.Value("log", "syslog", "url") == "" && level == defaultLevel && facility == defaultFacility {
		e.Set(to.URL.String(), "log", "syslog")
		return
	}
	e.Set(cmp.Or(to.URL.String(), "off"), "log", "syslog", "url")
	if level != was.Level.String() {
		e.Set(level, "log", "syslog", "level")
	}
	if facility != was.Facility.String() {
		e.Set(facility, "log", "syslog", "facility")
	}
}
