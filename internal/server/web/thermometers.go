package web

import (
	"cmp"
	"net/http"
	"time"

	"iogateway/internal/config/edit"
	"iogateway/internal/hub"
)

type thermometerView struct {
	ID          string     `json:"id"`
	Point       string     `json:"point"`
	Name        string     `json:"name"`
	IsChip      bool       `json:"chip"` // so it has a role and limits
	Bus         string     `json:"bus"`
	Address     string     `json:"address"`
	Type        string     `json:"type"`
	State       string     `json:"state"`
	Reason      string     `json:"reason,omitempty"`
	Temperature pointValue `json:"temperature"`
	Unit        string     `json:"unit"`
	AgeSeconds  *int64     `json:"age_seconds"`
	Role        string     `json:"role"`
	Low         *float64   `json:"low"`
	High        *float64   `json:"high"`
}

// isThermometer leaves out what a thermostat or a program only passes on, since those have no link.
func isThermometer(d hub.Snapshot, p hub.Point) bool {
	return d.Thermometer != nil && p.ID == hub.Temperature || d.Link != "" && p.Class == "temperature" && p.Kind == hub.Number && !p.Writable
}

func viewThermometer(d hub.Snapshot, i int) thermometerView {
	p, temperature := d.Points[i], d.Values[i]
	view := thermometerView{
		ID: d.ID, Point: p.ID, Name: cmp.Or(d.Name, d.ID), Bus: d.Parent, Address: cmp.Or(d.Serial, d.Link), Type: cmp.Or(d.Model, d.Type),
		Reason: d.Status.Reason, Unit: cmp.Or(p.Unit, "°C"),
	}
	if chip := d.Thermometer; chip != nil && p.ID == hub.Temperature {
		view.IsChip, view.Role, view.Low, view.High = true, chip.Role, chip.Low, chip.High
	} else {
		view.Name += " · " + cmp.Or(p.Name, p.ID)
	}
	if temperature.Known() {
		view.AgeSeconds = new(int64(time.Since(d.Read[i]) / time.Second))
	}
	switch view.Temperature = pointValue(temperature); {
	case !d.Status.Online:
		view.State = "offline"
	case !temperature.Known():
		view.State = "failed"
	case view.Low != nil && temperature.Float() < *view.Low:
		view.State = "low"
	case view.High != nil && temperature.Float() > *view.High:
		view.State = "high"
	default:
		view.State = "ok"
	}
	return view
}

func (c *Console) getThermometers(w http.ResponseWriter, _ *http.Request) error {
	views := []thermometerView{}
	for _, d := range c.devices() {
		for i, p := range d.Points {
			if isThermometer(d, p) {
				views = append(views, viewThermometer(d, i))
			}
		}
	}
	return reply(w, views)
}

// chipView is what the config on disk says of a thermometer.
type chipView struct {
	Name string `json:"name"`
	Role string `json:"role"`
	Low  string `json:"low"`
	High string `json:"high"`
	fileView
}

func (c *Console) thermometer(r *http.Request) (hub.Snapshot, error) {
	d, err := c.device(r)
	if err == nil && d.Thermometer == nil {
		err = refuse(http.StatusNotFound, "%s is not a thermometer", d.ID)
	}
	return d, err
}

func chipKey(d hub.Snapshot, key string) []string {
	return []string{"devices", d.Parent, "chips", d.ID, key}
}

func (c *Console) viewChip(d hub.Snapshot) chipView {
	file, place := c.viewConfig()
	value := func(key string) string { return file.Value(chipKey(d, key)...) }
	return chipView{value("name"), value("role"), value("low"), value("high"), place}
}

func (c *Console) getThermometerSettings(w http.ResponseWriter, r *http.Request) error {
	d, err := c.thermometer(r)
	if err != nil {
		return err
	}
	return reply(w, c.viewChip(d))
}

func (c *Console) putThermometerSettings(w http.ResponseWriter, r *http.Request) error {
	form, err := readJSON[struct {
		readOnlyFields
		Revision string  `json:"revision"`
		Name     *scalar `json:"name"`
		Role     *scalar `json:"role"`
		Low      *scalar `json:"low"`
		High     *scalar `json:"high"`
	}](w, r, maxForm)
	if err != nil {
		return err
	}
	d, err := c.thermometer(r)
	if err != nil {
		return err
	}
	err = c.editor.Save(func(file edit.File) (edit.Plan, error) {
		e := edit.Plan{Revision: form.Revision}
		// A discovered chip enters the config under the id that it has, so its topics and entities stay.
		if c.options.Config().Catalog[d.ID] == nil && file.Value(chipKey(d, "address")...) == "" {
			e.Set(d.Serial, chipKey(d, "address")...)
		}
		for _, field := range []struct {
			key   string
			value *scalar
		}{{"name", form.Name}, {"role", form.Role}, {"low", form.Low}, {"high", form.High}} {
			if field.value != nil {
				e.Set(field.value.String(), chipKey(d, field.key)...)
			}
		}
		return e, nil
	})
	if err != nil {
		return err
	}
	return reply(w, c.viewChip(d))
}
