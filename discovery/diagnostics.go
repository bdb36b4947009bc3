package discovery

import (
	"strings"

	"iogateway/internal/hub"
)

// fromInfo makes a template that keeps quiet when the info topic is cleared.
func fromInfo(expression string) string { return "{{ (" + expression + ") if value else 'None' }}" }

func (g Gateway) addLinkCounts(to map[string]component, d *hub.Description) {
	if d.Link == "" {
		return
	}
	for key, name := range map[string]string{"errors": "Errors", "reconnects": "Reconnects"} {
		c := g.newComponent("sensor", d.ID, "info/"+key, name)
		c.StateTopic, c.ValueTemplate, c.StateClass = g.Base.Device(d.ID).Info(), fromInfo("value_json."+key), "total_increasing"
		c.Category, c.Enabled = hub.Diagnostic, new(false)
		to[key] = c
	}
}

// ownComponents shows each kind of problem in the gateway's info as a binary sensor, with a sensor for the reason.
func (g Gateway) ownComponents() map[string]component {
	id := strings.ToLower(g.Name) // Home Assistant spells it in ASCII
	components := map[string]component{}
	for part, name := range map[string]string{"config": "Config", "store": "Storage"} {
		key := part + "_problem"
		problem := g.newComponent("binary_sensor", id, key, name+" problem")
		problem.UniqueID = g.Name + "/" + key
		problem.Class, problem.Category = "problem", hub.Diagnostic
		problem.StateTopic, problem.AttributesTopic = g.Base.Info(), g.Base.Info()
		problem.ValueTemplate = fromInfo("'ON' if value_json.get('" + key + "') else 'OFF'")
		problem.AttributesTemplate = "{{ value or '{}' }}"

		reason := g.newComponent("sensor", id, part, name)
		reason.UniqueID = g.Name + "/" + part
		reason.Category, reason.StateTopic = hub.Diagnostic, g.Base.Info()
		reason.ValueTemplate = fromInfo("(value_json.get('" + key + "') or 'OK')[:255]")
		components[key], components[part] = problem, reason
	}
	return components
}
