package web

import (
	"cmp"
	"encoding/xml"
	"net/http"
	"time"

	"iogateway/ido"
	"iogateway/internal/version"
	"iogateway/internal/virtual/program"
	"iogateway/internal/virtual/program/box"
)

// The box has this address too, but its manual does not give the schema. This one is the gateway's own.
type deviceXML struct {
	XMLName  xml.Name     `xml:"device"`
	Name     string       `xml:"name,attr"`
	Version  string       `xml:"version,attr"`
	Time     string       `xml:"time,attr"`
	Uptime   int64        `xml:"uptime,attr"`
	Programs []programXML `xml:"program"`
}

type programXML struct {
	ID        string        `xml:"id,attr"`
	Name      string        `xml:"name,attr"`
	State     string        `xml:"state,attr"`
	Result    string        `xml:"result,attr,omitempty"`
	Variables []variableXML `xml:"variable"`
}

type variableXML struct {
	Name  string       `xml:"name,attr"`
	Kind  program.Kind `xml:"kind,attr"`
	Value string       `xml:",chardata"`
}

func spellOrEmpty(cell ido.Cell) string {
	if value, defined := cell.Get(); defined {
		return box.Format(value)
	}
	return ""
}

func (c *Console) getDeviceXML(w http.ResponseWriter, _ *http.Request) error {
	gateway := c.viewGateway()
	device := deviceXML{
		Name: gateway.Name, Version: version.String(), Time: gateway.Time.Format(time.RFC3339),
		Uptime: int64(time.Since(c.options.Started) / time.Second),
	}
	for _, p := range c.options.Core.Programs().Programs() {
		s := p.Status()
		entry := programXML{ID: s.ID, Name: s.ID, State: s.State, Result: spellOrEmpty(s.Result)}
		if d, ok := c.hub.Device(s.ID); ok {
			entry.Name = cmp.Or(d.Name, s.ID)
		}
		for _, v := range p.AllVariables() {
			entry.Variables = append(entry.Variables, variableXML{v.Name, v.Kind, spellOrEmpty(v.Value)})
		}
		device.Programs = append(device.Programs, entry)
	}
	text, err := xml.MarshalIndent(device, "", "  ")
	if err != nil {
		return err
	}
	send(w, http.StatusOK, "text/xml; charset=utf-8", []byte(xml.Header+string(text)+"\n"))
	return nil
}
