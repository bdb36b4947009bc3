package points

import (
	"errors"
	"slices"
	"strings"
	"time"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/hass"
	"iogateway/internal/hub"
)

// buttonPulse is how long a relay shown as a button closes when it has no pulse of its own.
const buttonPulse = 500 * time.Millisecond

// optionReader reads the options that fit a point, and explains those that don't.
type optionReader struct {
	*yamldoc.Section
	candidates []hub.Point
}

// takes reports whether key is ours to read, and means something on this point.
func (r optionReader) takes(key, what string, fits func(hub.Point) bool) bool {
	if r.Claimed(key) {
		return false
	}
	if slices.ContainsFunc(r.candidates, fits) {
		return true
	}
	if r.Has(key) {
		r.Reject(key, "applies only to %s, which %s is not; remove it", what, r.candidates[0].ID)
	}
	return false
}

func readOptions(s *yamldoc.Section, candidates []hub.Point) *Options {
	r := optionReader{s, candidates}
	o := &Options{Listed: true, Name: s.String("name", ""), Area: s.String("area", ""), Class: strings.ToLower(s.String("class", "")), Icon: yamldoc.Get(s, "icon", "", parseIcon)}
	if enabled := s.Bool("enabled", true); s.Has("enabled") {
		o.Enabled = &enabled
	}
	if r.takes("invert", "a binary point", func(p hub.Point) bool { return p.Kind == hub.Binary }) {
		o.Invert = s.Bool("invert", false)
	}
	r.readNumber(o)
	r.readInput(o)
	r.readOutput(o)
	if o.Class != "" {
		fits := func(p hub.Point) bool { return hass.CheckClass(o.shape(p)) == nil }
		if !slices.ContainsFunc(candidates, fits) {
			s.Errorf("class", "%v", hass.CheckClass(o.shape(candidates[0])))
		}
	}
	if hint := hass.ClassHint(o.shape(candidates[0])); hint != "" && o.Unit != "" {
		s.Warnf("unit", "%s", hint)
	}
	return o
}

func parseIcon(text string) (string, error) {
	if set, name, ok := strings.Cut(text, ":"); !ok || set == "" || name == "" {
		return "", errors.New("an icon needs the name of its set; write it like mdi:gate")
	}
	return text, nil
}

func (r optionReader) readNumber(o *Options) {
	isNumber := func(p hub.Point) bool { return p.Kind == hub.Number }
	isMeasured := func(p hub.Point) bool { return isNumber(p) && (!p.Total || !p.Writable) }
	what := "a number"
	if r.Has("count") {
		what = "the count (write `count: {scale: 0.001, unit: kWh, class: energy}`)"
	}
	if r.takes("unit", what, isNumber) {
		o.Unit = hass.NormalUnit(r.String("unit", ""))
	}
	if r.takes("scale", what, isNumber) {
		if o.Scale = r.Float("scale", 1); o.Scale == 0 || o.Scale < 0 && r.candidates[0].Total {
			r.Errorf("scale", "would make nonsense of every reading; write a factor such as 0.1")
		}
	}
	if r.takes("rate", "a count (write `count: {rate: true}`) or a board's own counter", func(p hub.Point) bool { return p.Total && (p.From == "" || p.Writable) }) {
		o.Rate = r.Bool("rate", false)
	}
	if r.takes("offset", "a measured number", isMeasured) {
		o.Offset = r.Float("offset", 0)
	}
	if r.takes("deadband", "a measured number", isMeasured) {
		if o.Deadband = r.Float("deadband", 0); o.Deadband < 0 {
			r.Errorf("deadband", "is negative; write the smallest change worth publishing, such as 0.2")
		}
	}
}

func (r optionReader) readInput(o *Options) {
	takes := func(key string) bool {
		return r.takes(key, "a binary input", isInput)
	}
	if takes("debounce") {
		o.Debounce = r.Pause("debounce", 0)
	}
	o.Gestures = takes("gestures") && r.Bool("gestures", hass.IsPushButton(o.Class))
	o.Count = takes("count") && (r.IsSection("count") || r.Bool("count", false))
	if takes("events") {
		if events := r.Bool("events", false); r.Has("events") {
			o.Events = &events
		}
	}

}

func (r optionReader) readOutput(o *Options) {
	isOutput := func(p hub.Point) bool {
		return p.Writable && p.Kind != hub.Action && !p.Freeform && p.As != hub.AsSensor && p.As != hub.AsCover
	}
	if r.takes("as", "a relay or an adjustable number", func(p hub.Point) bool { return isOutput(p) && p.Kind != hub.Text }) {
		choices := []string{string(asNumber), string(hub.AsLight)}
		if slices.ContainsFunc(r.candidates, hub.Point.IsRelay) {
			choices = []string{string(hub.AsSwitch), string(hub.AsLight), string(hub.AsButton), string(hub.AsValve), string(hub.AsLock), string(hub.AsFan), string(hub.AsSiren)}
		}
		o.As = hub.Presentation(r.Enum("as", "", choices...))
	}
	if r.takes("pulse", "a relay", hub.Point.IsRelay) {
		if o.Pulse = r.Duration("pulse", 0); o.Pulse == 0 && o.As == hub.AsButton {
			o.Pulse = buttonPulse
		}
	}
	if r.takes("max_on", "a relay", hub.Point.IsRelay) {
		o.MaxOn = r.Duration("max_on", 0)
	}
	if r.takes("interlock", "a relay", hub.Point.IsRelay) {
		o.Interlock = yamldoc.Get(r.Section, "interlock", "", yamldoc.ParseID)
	}
	if r.takes("on_start", "an output", isOutput) {
		o.OnStart = r.readMove(o, "on_start", isOutput, "keep", restore)
	}
	if r.takes("on_stop", "an output", isOutput) {
		o.OnStop = r.readMove(o, "on_stop", isOutput, "keep")
		if on, _ := hub.ParseBool(o.OnStop); on && o.timed() {
			r.Errorf("on_stop", "would switch a timed output on with nothing left to switch it off; write off or keep")
		}
	}
}

// readMove reads a keyword or a value for the output. The first keyword gives "".
func (r optionReader) readMove(o *Options, key string, isOutput func(hub.Point) bool, keywords ...string) string {
	p := o.shape(r.candidates[slices.IndexFunc(r.candidates, isOutput)])
	return yamldoc.Get(r.Section, key, "", func(text string) (string, error) {
		switch i := slices.Index(keywords, strings.ToLower(text)); {
		case i == 0:
			return "", nil
		case i > 0:
			return keywords[i], nil
		}
		if _, ok := hub.ParseBool(text); p.Kind == hub.Binary && !ok {
			return "", errors.New("write on, off or " + strings.Join(keywords, " or "))
		}
		_, err := p.Parse(text)
		return text, err
	})
}
