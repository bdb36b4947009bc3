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
	{Title: "Toggle on each press", Source: "held := in.1,\npress = in.1 && !held,\nheld = in.1,\nout.1 = iif(press, !out.1, out.1),\n"},
	{Title: "Stay on for a minute", Source: "until := 0,\nuntil = iif(in.1, sys.UpTime + 60, until),\nout.1 = sys.UpTime < until,\n"},
	{Title: "Switch on after ten seconds", Source: "since := sys.UpTime,\nsince = iif(in.1, since, sys.UpTime),\nout.1 = sys.UpTime - since >= 10,\n"},
	{Title: "Hysteresis", Source: "out.1 = tm.Inside.Temp < iif(out.1, 21.5, 20.5),\n"},
	{Title: "Weekdays from 6 to 22", Source: "workday = wday(sys.time) >= 1 && wday(sys.time) <= 5,\nout.1 = workday && hour(sys.time) >= 6 && hour(sys.time) < 22,\n"},
	{Title: "Count presses", Source: "was := in.1, count := 0,\ncount = count + (in.1 && !was),\nwas = in.1,\nusr.Count = count,\n"},
	{Title: "Smooth a reading", Source: "mean := tm.Outside.Temp,\nmean = mean + (tm.Outside.Temp - mean) / 60,\n"},
}

func getReference(w http.ResponseWriter, _ *http.Request) error {
	var symbols []symbolView
	for _, v := range systemVariables {
		symbols = append(symbols, symbolView{Name: v[0], Group: "Variables", Usage: v[0], Summary: v[1]})
	}
	for _, s := range ido.Reference() {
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
