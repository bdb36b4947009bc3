package web

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"

	"iogateway/internal/config"
	"iogateway/internal/hass"
	"iogateway/internal/hub"
)

type deviceView struct {
	ID       string `json:"id"`
	Type     string `json:"type"`
	Name     string `json:"name"`
	Area     string `json:"area,omitempty"`
	Model    string `json:"model,omitempty"`
	Firmware string `json:"firmware,omitempty"`
	Serial   string `json:"serial,omitempty"`
	Link     string `json:"link,omitempty"`
	Parent   string `json:"parent,omitempty"`
	// Discovered marks a chip that the config does not name.
	Discovered bool `json:"discovered,omitempty"`

	Online      bool      `json:"online"`
	Since       time.Time `json:"since"`
	Reason      string    `json:"reason,omitempty"`
	Errors      uint64    `json:"errors"`
	Reconnects  uint64    `json:"reconnects"`
	RoundTripMS float64   `json:"round_trip_ms,omitempty"`

	Points []pointView `json:"points"`
}

type pointView struct {
	ID       string       `json:"id"`
	Name     string       `json:"name"`
	Named    bool         `json:"named,omitempty"`
	Kind     string       `json:"kind"`
	Control  string       `json:"control"`
	Writable bool         `json:"writable,omitempty"`
	Category hub.Category `json:"category,omitempty"`
	Class    string       `json:"class,omitempty"`
	Disabled bool         `json:"disabled,omitempty"`
	Unit     string       `json:"unit,omitempty"`
	Min      *float64     `json:"min,omitempty"`
	Max      *float64     `json:"max,omitempty"`
	Step     float64      `json:"step,omitempty"`
	Decimals int          `json:"decimals,omitempty"`
	Choices  []string     `json:"choices,omitempty"`
	Area     string       `json:"area,omitempty"`
	Owner    string       `json:"owner,omitempty"`
	Hidden   bool         `json:"hidden,omitempty"`
	OffInMS  int64        `json:"off_in_ms,omitempty"` // until a timer switches it off
	Value    pointValue   `json:"value"`
}

// pointValue is true, false, a number, a string, or null when it is unknown.
type pointValue hub.Value

func (v pointValue) MarshalJSON() ([]byte, error) {
	switch value := hub.Value(v); value.Kind() {
	case hub.Binary:
		return json.Marshal(value.Bool())
	case hub.Number:
		return []byte(value.String()), nil
	case hub.Text:
		return json.Marshal(value.String())
	}
	return []byte("null"), nil
}

func viewDevice(d hub.Snapshot, config *config.Config) deviceView {
	view := deviceView{
		ID: d.ID, Type: d.Type, Name: cmp.Or(d.Name, d.ID), Area: d.Area,
		Model: d.Model, Firmware: d.Firmware, Serial: d.Serial, Link: d.Link, Parent: d.Parent,
		// In a reload, a new board is on the hub before its config is in force.
		Discovered: d.Parent != "" && config.Catalog[d.ID] == nil,
		Online:     d.Status.Online, Since: d.Status.Since.In(config.Zone), Reason: d.Status.Reason,
		Errors: d.Status.Errors, Reconnects: d.Status.Reconnects, RoundTripMS: milliseconds(d.Status.RoundTrip),
		Points: make([]pointView, len(d.Points)),
	}
	for i, p := range d.Points {
		view.Points[i] = pointView{
			ID: p.ID, Name: cmp.Or(p.Name, p.ID), Named: isNamed(config, d.ID, p.ID),
			Kind: p.Kind.String(), Control: cmp.Or(hass.Platform(p), "part"), Writable: p.Writable,
			Category: p.Category, Class: p.Class, Disabled: p.Disabled, Unit: p.Unit, Step: p.Step, Decimals: p.Decimals,
			Choices: p.Choices, Area: p.Area, Owner: p.Owner, Hidden: p.Hidden, Value: pointValue(d.Values[i]),
		}
		if i < len(d.OffAt) && !d.OffAt[i].IsZero() {
			view.Points[i].OffInMS = max(time.Until(d.OffAt[i]).Milliseconds(), 1)
		}
		if p.Max > p.Min {
			view.Points[i].Min, view.Points[i].Max = new(p.Min), new(p.Max)
		}
	}
	return view
}

func isNamed(config *config.Config, device, point string) bool {
	settings := config.Points.Devices[device]
	return settings != nil && settings.Points[point] != nil && settings.Points[point].Name != ""
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// devices lists them in the order of the config, with discovered chips after their bus.
func (c *Console) devices() []hub.Snapshot {
	places := map[string]int{}
	for i, id := range c.options.Config().Order {
		places[id] = 2 * (i + 1)
	}
	place := func(d hub.Snapshot) int { return cmp.Or(places[d.ID], places[d.Parent]+1) }
	all := c.hub.Devices()
	slices.SortStableFunc(all, func(a, b hub.Snapshot) int { return cmp.Compare(place(a), place(b)) })
	return all
}

func (c *Console) viewDevices() []deviceView {
	config, views := c.options.Config(), []deviceView{}
	for _, d := range c.devices() {
		views = append(views, viewDevice(d, config))
	}
	return views
}

func (c *Console) getDevices(w http.ResponseWriter, _ *http.Request) error {
	return reply(w, c.viewDevices())
}

func (c *Console) device(r *http.Request) (hub.Snapshot, error) {
	d, ok := c.hub.Device(strings.ToLower(r.PathValue("device")))
	if !ok {
		return d, refuse(http.StatusNotFound, "there is no device %.80q", r.PathValue("device"))
	}
	return d, nil
}

func (c *Console) getDevice(w http.ResponseWriter, r *http.Request) error {
	d, err := c.device(r)
	if err != nil {
		return err
	}
	return reply(w, viewDevice(d, c.options.Config()))
}

// postCommand takes what the point's MQTT topic takes, and answers once the device has.
func (c *Console) postCommand(w http.ResponseWriter, r *http.Request) error {
	payload, err := readBody(w, r, hub.MaxPayload)
	if err != nil {
		return err
	}
	if len(bytes.TrimSpace(payload)) == 0 {
		return refuse(http.StatusBadRequest, "the body is empty; send ON, OFF, TOGGLE or a number")
	}
	request, err := hub.ParsePayload(payload)
	if err != nil {
		return refuse(http.StatusBadRequest, "%v", err)
	}
	d, err := c.device(r)
	if err != nil {
		return err
	}
	expires, err := c.expiry(r)
	if err != nil {
		return err
	}
	ref := hub.Ref{Device: d.ID, Point: strings.ToLower(r.PathValue("point"))}
	answered := make(chan hub.Result, 1)
	c.hub.Submit(hub.Command{
		Ref: ref, Value: request.Value, For: request.For, By: "console", Expires: expires,
		Done: func(result hub.Result) { answered <- result },
	})

	var result hub.Result
	select {
	case result = <-answered:
	case <-r.Context().Done():
		return refuse(http.StatusServiceUnavailable, "the connection closed before the device answered")
	}
	// A long command_timeout may have used up the time for writing.
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout))
	switch _, exists := d.Point(ref.Point); {
	case result.Err != nil && !exists && d.Status.Online:
		return refuse(http.StatusNotFound, "%v", result.Err)
	case result.Err != nil:
		return refuse(http.StatusConflict, "%v", result.Err)
	}
	return reply(w, struct {
		OK      bool            `json:"ok"`
		Warning string          `json:"warning,omitempty"`
		ID      json.RawMessage `json:"id,omitempty"`
	}{true, result.Warning, request.ID})
}
