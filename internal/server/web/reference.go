package web

import (
	"io/fs"
	"net/http"
	"strings"

	examples "iogateway/examples/ido"
	"iogateway/ido"
)

type symbolView struct {
	Name       string `json:"name"`
	Group      string `json:"group"`
	Precedence int    `json:"precedence,omitempty"`
	Usage      string `json:"usage"`
	Summary    string `json:"summary"`
}

var systemVariables = [][2]string{
	{"usr.Name", "A control on the Overview when defined with :=, a sensor when set with ="},
	{"in.1", "An input of the program's io device"},
	{"out.1", "An output of it, as the relay stands; anything but 0 switches it on"},
	{"dip.1", "A DIP switch of it"},
	{"LED", "Its LED: 0, 1, or 2 to blink"},
	{"tm.Inside.Temp", "°C from the thermometer in that role; also State, Change, Low and High"},
	{"sys.UpTime", "Seconds since the gateway started; it never jumps"},
	{"sys.time", "Unix time"},
	{"cycle", "The number of this run"},
}

// snippet is some arguments for prog, or a whole program.
type snippet struct {
	Title  string `json:"title"`
	Source string `json:"source"`
	Whole  bool   `json:"whole"`
}

var snippets = []snippet{
	{Title: "A control", Source: "usr.Target := 21,\n"},
	{Title: "Toggle on each press", Source: "out.1 = iif(rise(in.1), !out.1, out.1),\n"},
	{Title: "Staircase light", Source: "out.1 = pulse(in.1, 2m),\n"},
	{Title: "Run on for five minutes", Source: "out.1 = tof(in.1, 5m),\n"},
	{Title: "Switch on after ten seconds", Source: "out.1 = ton(in.1, 10s),\n"},
	{Title: "Hysteresis", Source: "out.1 = hyst(tm.Inside.Temp, 21.5, 20.5),\n"},
	{Title: "Weekdays from 6 to 22", Source: "out.1 = during(\"Mon-Fri 6:00-22:00\"),\n"},
	{Title: "Water at sunrise, unless it rains", Source: "out.1 = pulse(at(sunrise()), 20m) && !in.1,\n"},
	{Title: "Run an idle pump once a week", Source: "out.1 = in.1 || pulse(ton(!out.1, 7d), 30s),\n"},
	{Title: "Fan on a jump in humidity", Source: "wet = hyst(rh - lag(rh, 30m), 3, 10),\nout.1 = tof(wet && !ton(wet, 1h), 5m),\n"},
	{Title: "Count presses for good", Source: "usr.Count := 0, keep(usr.Count),\nusr.Count = usr.Count + rise(in.1),\n"},
	{Title: "Smooth a reading", Source: "mean = lag(tm.Outside.Temp, 1m),\n"},
	{Title: "Send a message", Source: "notify(ton(in.1, 10m), \"The door is open, at {tm.Outside.Temp} °C\"),\n"},
}

func getReference(w http.ResponseWriter, _ *http.Request) error {
	var symbols []symbolView
	for _, v := range systemVariables {
		symbols = append(symbols, symbolView{Name: v[0], Group: "Variables", Usage: v[0], Summary: v[1]})
	}
	for _, s := range append(ido.Reference(), ido.ControlFunctions()...) {
		symbols = append(symbols, symbolView{s.Name, s.Group, s.Precedence, s.Usage, s.Summary})
	}
	all := append([]snippet{}, snippets...)
	files, err := fs.Glob(examples.Files, "*.ido")
	if err != nil {
		return err
	}
	for _, name := range files {
		source, err := examples.Files.ReadFile(name)
		if err != nil {
			return err
		}
		all = append(all, snippet{strings.ToUpper(name[:1]) + strings.TrimSuffix(name[1:], ".ido"), string(source), true})
	}
	return reply(w, struct {
		Symbols  []symbolView `json:"symbols"`
		Snippets []snippet    `json:"snippets"`
	}{symbols, all})
}
