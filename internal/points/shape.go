package points

import (
	"cmp"
	"math"
	"strconv"

	"iogateway/internal/hub"
)

// shape turns a driver's point into the one that users see.
func (o *Options) shape(p hub.Point) hub.Point {
	p.Name = cmp.Or(o.Name, p.Name, titled(p.ID))
	p.Icon = cmp.Or(o.Icon, p.Icon)
	p.Area, p.Owner, p.Hidden = cmp.Or(o.Area, p.Area), o.Owner, p.Hidden || o.Hidden || o.Count
	if o.Enabled != nil {
		p.Disabled, p.Hidden = !*o.Enabled, false
	}
	if o.As != "" && p.Writable && o.As != p.As {
		p.As, p.Class = o.As, ""
	}
	if p.As == asNumber {
		p.As = ""
	}
	p.Gestures = o.Gestures && p.Kind == hub.Binary && !p.Writable
	if p.Kind == hub.Number {
		// A voltage that is scaled to bar is no voltage any more.
		if o.Unit != "" && o.Unit != p.Unit {
			p.Unit, p.Class = o.Unit, ""
		}
		if o.scales() {
			low, high := affine(p.Min, o.scale(), o.Offset), affine(p.Max, o.scale(), o.Offset)
			p.Min, p.Max, p.Step, p.Decimals = min(low, high), max(low, high), math.Abs(affine(p.Step, o.scale(), 0)), 0
		}
	}
	p.Class = cmp.Or(o.Class, p.Class)
	return p
}

// asNumber undoes a driver's choice to show a number as a light.
const asNumber hub.Presentation = "number"

func (o *Options) scale() float64    { return cmp.Or(o.Scale, 1) }
func (o *Options) scales() bool      { return o.scale() != 1 || o.Offset != 0 }
func (o *Options) forInput() bool    { return o.Debounce > 0 || o.Gestures || o.Count || o.logsEvents() }
func (o *Options) logsEvents() bool  { return o.Events != nil && *o.Events }
func (o *Options) dropsEvents() bool { return o.Events != nil && !*o.Events }
func (o *Options) timed() bool       { return o.Pulse > 0 || o.MaxOn > 0 }
func (o *Options) forRelay() bool    { return o.timed() || o.Interlock != "" }

func (o *Options) fromWire(v hub.Value) hub.Value {
	switch {
	case v.Kind() == hub.Binary && o.Invert:
		return hub.Bool(!v.Bool())
	case v.Kind() == hub.Number && o.scales():
		return hub.Float(affine(v.Float(), o.scale(), o.Offset))
	}
	return v
}

func (o *Options) toWire(raw hub.Point, v hub.Value) hub.Value {
	if v.Kind() != hub.Number || !o.scales() {
		return o.fromWire(v) // inverting is its own inverse
	}
	n := affine(v.Float(), 1/o.scale(), -o.Offset/o.scale())
	if raw.Max > raw.Min {
		n = min(max(n, raw.Min), raw.Max)
	}
	return hub.Float(n)
}

// affine is n×scale+offset without the noise of binary fractions, which a subtraction would lay bare.
func affine(n, scale, offset float64) float64 {
	const trustedDigits = 13
	size := max(math.Abs(n*scale), math.Abs(offset))
	if size == 0 || math.IsInf(size, 0) {
		return n*scale + offset
	}
	decimals := max(trustedDigits-int(math.Floor(math.Log10(size))), 0)
	clean, _ := strconv.ParseFloat(strconv.FormatFloat(n*scale+offset, 'f', decimals, 64), 64)
	return clean
}
