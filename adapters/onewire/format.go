package onewire

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"iogateway/internal/hub"
)

// format is how a point's value stands in its file.
type format string

const (
	boolFormat    format = "bool"
	intFormat     format = "int"
	floatFormat   format = "float"
	textFormat    format = "text"
	channelFormat format = "channel" // one bit of a whole number
)

// pathType is what `type` can say of a path. A whole number of some width has its range.
type pathType struct {
	name            string
	format          format
	lowest, highest float64
}

// pathTypes has the gateway's own names, and then those of REXYGEN's driver for owserver.
var pathTypes = []pathType{
	{name: "bool", format: boolFormat}, {name: "int", format: intFormat}, {name: "float", format: floatFormat}, {name: "text", format: textFormat},
	{name: "double", format: floatFormat}, {name: "string", format: textFormat}, {name: "large", format: intFormat},
	{"byte", intFormat, 0, math.MaxUint8}, {"word", intFormat, 0, math.MaxUint16}, {"dword", intFormat, 0, math.MaxUint32},
	{"short", intFormat, math.MinInt16, math.MaxInt16}, {"long", intFormat, math.MinInt32, math.MaxInt32},
}

var errEmpty = errors.New("the reading is empty")

func (f format) kind() hub.Kind {
	switch f {
	case boolFormat, channelFormat:
		return hub.Binary
	case textFormat:
		return hub.Text
	}
	return hub.Number
}

// decode takes the point's value from a file, which owserver pads.
func (f feed) decode(content []byte) (hub.Value, error) {
	text := strings.Trim(string(content), " \t\r\n\x00")
	n, err := strconv.ParseFloat(text, 64)
	switch {
	case text == "":
		return hub.Value{}, errEmpty
	case f.format == textFormat:
		return hub.String(strings.ToValidUTF8(text, "\uFFFD")), nil
	case err != nil || !hub.Float(n).Known():
		return hub.Value{}, fmt.Errorf("%.40q is not a number; check `type`", text)
	case f.format == floatFormat:
		return hub.Float(n), nil
	case n != math.Trunc(n):
		return hub.Value{}, fmt.Errorf("%s is not a whole number; check `type`", text)
	case f.format == intFormat:
		return hub.Float(n), nil
	case f.format == boolFormat:
		return hub.Bool(n != 0), nil
	case n < 0 || n > math.MaxUint8:
		return hub.Value{}, fmt.Errorf("%s is not a byte", text)
	}
	return hub.Bool(uint64(n)&f.bit != 0), nil
}

// encode spells a value for a file of its own.
func (f format) encode(value hub.Value) (string, error) {
	switch {
	case f == boolFormat:
		return hub.Float(value.Float()).String(), nil
	case f == intFormat && value.Float() != math.Trunc(value.Float()):
		return "", hub.Refusef("the file takes only whole numbers, and this would write %s", value)
	}
	return value.String(), nil
}

// decodeFlags reads a file such as latch.BYTE, latch.ALL or por, and gives a bit for each channel that is set.
func decodeFlags(content []byte) (bits uint64, err error) {
	for i, item := range strings.Split(string(content), ",") {
		n, err := strconv.ParseUint(strings.Trim(item, " \r\n\x00"), 10, 32)
		if err != nil {
			return 0, fmt.Errorf("%.40q is neither a number nor a list of them", content)
		}
		bits |= n << min(i, 32)
	}
	return bits, nil
}
