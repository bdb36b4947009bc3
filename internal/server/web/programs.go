package web

import (
	"cmp"
	"errors"
	"math"
	"net/http"
	"strings"
	"time"

	"iogateway/ido"
	"iogateway/internal/lib/textfile"
	"iogateway/internal/virtual/program"
	"iogateway/internal/virtual/program/box"
)

// cellValue is a number, "NaN", or null while it is undefined.
type cellValue ido.Cell

func (v cellValue) MarshalJSON() ([]byte, error) {
	switch value, defined := (*ido.Cell)(&v).Get(); {
	case !defined:
		return []byte("null"), nil
	case math.IsNaN(value):
		return []byte(`"NaN"`), nil
	default:
		return []byte(box.Format(value)), nil
	}
}

type spanView struct {
	Line   int `json:"line"`
	Column int `json:"column"`
	Length int `json:"length"`
}

type faultView struct {
	spanView
	Message string `json:"message"`
	Detail  string `json:"detail"`
}

type variableView struct {
	Name     string       `json:"name"`
	Kind     program.Kind `json:"kind"`
	Value    cellValue    `json:"value"`
	Origin   string       `json:"origin,omitempty"`
	Editable bool         `json:"editable"`
}

type stepView struct {
	spanView
	Text  string    `json:"text"`
	Value cellValue `json:"value"`
}

// runView is one run, real or on trial.
type runView struct {
	State     string         `json:"state"`
	Result    cellValue      `json:"result"`
	Size      int            `json:"size"`
	Steps     int            `json:"steps"`
	RunTimeMS float64        `json:"run_time_ms"`
	Errors    []faultView    `json:"errors"`
	Warnings  []faultView    `json:"warnings"`
	Variables []variableView `json:"variables,omitzero"`
	Sequence  []stepView     `json:"sequence,omitzero"`
}

type programView struct {
	ID string `json:"id"`
	runView
	Running  bool   `json:"running"`
	Period   string `json:"period"`
	OnChange bool   `json:"on_change"`
	Unsaved  bool   `json:"unsaved"`
	Digest   string `json:"digest"`
	Refusal  string `json:"refusal,omitempty"`
	Failsafe bool   `json:"failsafe"`
	Cycles   uint64 `json:"cycles"`
	Failed   uint64 `json:"failed_cycles"`
	Skipped  uint64 `json:"skipped_cycles"`
}

func viewFaults(faults ...*ido.Error) []faultView {
	views := []faultView{}
	for _, f := range faults {
		if f != nil {
			views = append(views, faultView{spanView(f.Span), f.Message, f.Detail})
		}
	}
	return views
}

func viewVariables(variables []program.Variable) []variableView {
	views := make([]variableView, len(variables))
	for i, v := range variables {
		views[i] = variableView{v.Name, v.Kind, cellValue(v.Value), v.Origin, v.Editable}
	}
	return views
}

func viewSequence(steps []ido.Step) []stepView {
	views := make([]stepView, len(steps))
	for i, step := range steps {
		var value ido.Cell
		value.Set(step.Value)
		views[i] = stepView{spanView(step.Span), step.Text, cellValue(value)}
	}
	return views
}

func viewRun(o program.Outcome) runView {
	return runView{
		State: o.State, Result: cellValue(o.Result), Size: o.Size, Steps: o.Steps, RunTimeMS: milliseconds(o.RunTime),
		Errors: viewFaults(o.Fault), Warnings: viewFaults(o.Warnings...),
	}
}

func viewProgram(s program.Status) programView {
	return programView{
		ID: s.ID, runView: viewRun(s.Outcome), Running: s.Running, Period: spellPeriod(s.Period), OnChange: s.OnChange,
		Unsaved: s.Source != s.Saved.Text || s.Period != s.SavedPeriod, Digest: digestOf(s),
		Refusal: s.Refusal, Failsafe: s.Failsafe, Cycles: s.Cycles, Failed: s.Errors, Skipped: s.Skipped,
	}
}

// digestOf changes with the source or the period, saved or in force, so that an editor knows when to look again.
func digestOf(s program.Status) string {
	return digest(strings.Join([]string{s.Source, s.Saved.Text, s.Period.String(), s.SavedPeriod.String()}, "\x00"))[:16]
}

// spellPeriod writes 1h for 1h0m0s.
func spellPeriod(period time.Duration) string {
	text := strings.Replace(period.String(), "m0s", "m", 1)
	if period%time.Hour == 0 {
		return strings.TrimSuffix(text, "0m")
	}
	return text
}

func (c *Console) programStatuses() (statuses []program.Status) {
	for _, p := range c.options.Core.Programs().Programs() {
		statuses = append(statuses, p.Status())
	}
	return statuses
}

func (c *Console) getPrograms(w http.ResponseWriter, _ *http.Request) error {
	views := []programView{}
	for _, s := range c.programStatuses() {
		views = append(views, viewProgram(s))
	}
	return reply(w, views)
}

func (c *Console) withProgram(handle func(http.ResponseWriter, *http.Request, *program.Program) error) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		p := c.options.Core.Programs().Program(strings.ToLower(r.PathValue("program")))
		if p == nil {
			return refuse(http.StatusNotFound, "there is no program %.80q", r.PathValue("program"))
		}
		return handle(w, r, p)
	}
}

func getProgram(w http.ResponseWriter, _ *http.Request, p *program.Program) error {
	view := viewProgram(p.Status())
	view.Variables = viewVariables(p.Variables())
	return reply(w, view)
}

func getSequence(w http.ResponseWriter, _ *http.Request, p *program.Program) error {
	return reply(w, viewSequence(p.Sequence()))
}

// draft is a program as an editor sends it. What is left out stays as it is in force.
type draft struct {
	Source *string `json:"source"`
	Period scalar  `json:"period"`
}

func (d draft) over(s program.Status) (source string, period time.Duration, err error) {
	if source = s.Source; d.Source != nil {
		if source, err = textfile.Decode([]byte(*d.Source)); err != nil {
			return "", 0, refuse(http.StatusUnprocessableEntity, "the source is not text")
		}
	}
	if period, err = box.ParsePeriod(cmp.Or(d.Period.String(), s.Period.String())); err != nil {
		return "", 0, refuse(http.StatusUnprocessableEntity, "period: %v", err)
	}
	return source, period, nil
}

func readDraft(w http.ResponseWriter, r *http.Request, p *program.Program) (source string, period time.Duration, err error) {
	d, err := readJSON[draft](w, r, maxBody)
	if err != nil {
		return "", 0, err
	}
	return d.over(p.Status())
}

// refuseProgram gives the places of a source's mistakes.
func refuseProgram(err error) error {
	faults, ok := errors.AsType[ido.Errors](err)
	if !ok {
		return refuse(http.StatusConflict, "%v", err)
	}
	refused := refuse(http.StatusUnprocessableEntity, "%v", err)
	refused.Faults = viewFaults(faults...)
	return refused
}

func testProgram(w http.ResponseWriter, r *http.Request, p *program.Program) error {
	source, _, err := readDraft(w, r, p)
	if err != nil {
		return err
	}
	trial, err := p.Test(source)
	if err != nil {
		return refuseProgram(err)
	}
	view := viewRun(trial.Outcome)
	view.Variables, view.Sequence = viewVariables(trial.Variables), viewSequence(trial.Sequence)
	return reply(w, view)
}

func (c *Console) runProgram(w http.ResponseWriter, r *http.Request, p *program.Program) error {
	source, period, err := readDraft(w, r, p)
	if err != nil {
		return err
	}
	if s := p.Status(); source != s.Source || period != s.Period {
		if err := c.editor.Allowed(); err != nil {
			return err
		}
	}
	return replyAfter(w, r, p, p.Run(r.Context(), source, period))
}

func stopProgram(w http.ResponseWriter, r *http.Request, p *program.Program) error {
	return replyAfter(w, r, p, p.Stop(r.Context()))
}

func resetProgram(w http.ResponseWriter, r *http.Request, p *program.Program) error {
	return replyAfter(w, r, p, p.Reset())
}

func putVariable(w http.ResponseWriter, r *http.Request, p *program.Program) error {
	form, err := readJSON[struct {
		Value scalar `json:"value"`
	}](w, r, maxForm)
	if err != nil {
		return err
	}
	return replyAfter(w, r, p, p.Set(r.Context(), r.PathValue("name"), form.Value.String()))
}

// replyAfter shows the program as a command has left it.
func replyAfter(w http.ResponseWriter, r *http.Request, p *program.Program, err error) error {
	if err != nil {
		return refuseProgram(err)
	}
	return getProgram(w, r, p)
}
