package web

import (
	"net/http"

	"iogateway/internal/hass"
)

type pointDetails struct {
	EntityID string   `json:"entity_id,omitempty"`
	Classes  []string `json:"classes,omitempty"`
}

// getDetails gives what only a device's own page shows, and the stream would carry for nothing.
func (c *Console) getDetails(w http.ResponseWriter, r *http.Request) error {
	d, err := c.device(r)
	if err != nil {
		return err
	}
	entities, points := c.options.EntityIDs(d.Description), map[string]pointDetails{}
	for _, p := range d.Points {
		points[p.ID] = pointDetails{entities[p.ID], hass.Classes(p)}
	}
	return reply(w, struct {
		Topic  string                  `json:"topic"`
		Points map[string]pointDetails `json:"points"`
	}{c.options.Broker().BaseTopic + "/" + d.ID, points})
}
