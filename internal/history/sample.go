package history

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/logfile"
)

// Sample is a point's value from a moment on.
type Sample struct {
	Time  time.Time
	Value hub.Value
	By    string // who set it, if anybody did
}

// Thin keeps, of each span of that width, the lowest, the highest, the first unknown and the last sample.
// It works in place.
func Thin(samples []Sample, width time.Duration) []Sample {
	kept := samples[:0]
	for start, end := 0, 0; start < len(samples); start = end {
		span, low, high, unknown := samples[start].Time.Truncate(width), -1, -1, -1
		for ; end < len(samples) && samples[end].Time.Truncate(width).Equal(span); end++ {
			switch value := samples[end].Value; {
			case !value.Known() && unknown < 0:
				unknown = end
			case !value.Known():
			case low < 0:
				low, high = end, end
			case value.Float() < samples[low].Value.Float():
				low = end
			case value.Float() > samples[high].Value.Float():
				high = end
			}
		}
		for i := start; i < end; i++ {
			if slices.Contains([]int{low, high, unknown, end - 1}, i) {
				kept = append(kept, samples[i])
			}
		}
	}
	return kept
}

// A sample is its time in ms after the one before, a tag, and what the tag calls for. The numbers are part of the format.
const (
	unknownTag = iota
	offTag
	onTag
	textTag
	floatTag
	decimalTag // plus the number of decimals

	mostDecimals = 6
	valueBits    = 0x0F
	newByBit     = 0x10 // By differs from that of the sample before, and follows the value
)

func zigzag(n int64) uint64   { return uint64(n<<1) ^ uint64(n>>63) }
func unzigzag(n uint64) int64 { return int64(n>>1) ^ -int64(n&1) }

func encodeSamples(samples []Sample, from time.Time) (content []byte) {
	before := Sample{Time: from}
	for _, s := range samples {
		content = binary.AppendUvarint(content, zigzag(s.Time.UnixMilli()-before.Time.UnixMilli()))
		tagAt := len(content)
		if content = appendValue(content, s.Value); s.By != before.By {
			content[tagAt] |= newByBit
			content = logfile.AppendText(content, s.By)
		}
		before = s
	}
	return content
}

func appendValue(content []byte, value hub.Value) []byte {
	switch value.Kind() {
	case hub.Binary:
		return append(content, offTag+byte(value.Float()))
	case hub.Text:
		return logfile.AppendText(append(content, textTag), value.String())
	case hub.Number:
		for decimals := range mostDecimals + 1 {
			scale := math.Pow10(decimals)
			if digits := math.Round(value.Float() * scale); math.Abs(digits) < 1<<53 && digits/scale == value.Float() {
				return binary.AppendUvarint(append(content, decimalTag+byte(decimals)), zigzag(int64(digits)))
			}
		}
		return binary.AppendUvarint(append(content, floatTag), math.Float64bits(value.Float()))
	}
	return append(content, unknownTag)
}

func decodeSamples(content []byte, from time.Time, visit func(Sample)) {
	s := Sample{Time: from}
	for fields := (logfile.Fields{Rest: content}); len(fields.Rest) > 0; {
		s.Time = time.UnixMilli(s.Time.UnixMilli() + unzigzag(fields.Number()))
		tag := fields.Number()
		switch kind := tag & valueBits; kind {
		case unknownTag:
			s.Value = hub.Value{}
		case offTag, onTag:
			s.Value = hub.Bool(kind == onTag)
		case textTag:
			s.Value = hub.String(fields.Text())
		case floatTag:
			s.Value = hub.Float(math.Float64frombits(fields.Number()))
		default:
			s.Value = hub.Float(float64(unzigzag(fields.Number())) / math.Pow10(int(kind-decimalTag)))
		}
		if tag&newByBit != 0 {
			s.By = fields.Text()
		}
		if !fields.Bad {
			visit(s)
		}
	}
}
