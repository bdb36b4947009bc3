package ammi

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver"
	"iogateway/internal/lib/suggest"
)

// phrase is a request by name. It serves both to build a frame from words and to explain one.
type phrase struct {
	words string // arguments are in capitals
	start []byte // the command, and any bytes before the arguments
	about string
}

var modulePhrases = []phrase{
	{"outputs", []byte{outputsCode, report}, "read all outputs"},
	{"on OUTPUT", []byte{outputOn}, "outputs are 0 to 15"},
	{"off OUTPUT", []byte{outputOff}, ""},
	{"toggle OUTPUT", []byte{0xC2}, ""},
	{"all off", []byte{outputsCode, 0x00}, ""},
	{"all on", []byte{outputsCode, 0x01}, ""},
	{"all invert", []byte{outputsCode, 0x02}, ""},
	{"all random", []byte{outputsCode, 0x03}, ""},
	{"bitmap WORD", []byte{outputsCode}, "set all outputs, as in 0x32E6"},
	{"pwm CHANNEL", []byte{pwmCode, report}, "read its settings"},
	{"pwm CHANNEL off", []byte{pwmCode, turnOff}, ""},
	{"pwm CHANNEL on", []byte{pwmCode, turnOn}, ""},
	{"pwm CHANNEL period BYTE", []byte{pwmCode, pwmPeriod}, ""},
	{"pwm CHANNEL duty BYTE", []byte{pwmCode, pwmDuty}, ""},
	{"pwm CHANNEL effect", []byte{pwmCode, 0x04}, ""},
	{"adc CHANNEL", []byte{adcCode, adcValue}, "read its value, once it is on"},
	{"adc CHANNEL off", []byte{adcCode, turnOff}, ""},
	{"adc CHANNEL on", []byte{adcCode, turnOn}, ""},
	{"adc CHANNEL settings", []byte{adcCode, report}, "read them"},
	{"encoder count", []byte{encoderCode, encoderCount}, "read the number of cycles"},
	{"encoder cycle", []byte{encoderCode, encoderCycle}, "read the length of a cycle"},
	{"encoder direction", []byte{encoderCode, encoderDirection}, "read it"},
	{"encoder check-cycle", []byte{encoderCode, 0x01}, ""},
	{"encoder check-count", []byte{encoderCode, 0x03}, ""},
	{"encoder min BYTE", []byte{encoderCode, encoderMinimum}, "the shortest cycle"},
	{"encoder max WORD", []byte{encoderCode, encoderMaximum}, "the longest cycle"},
	{"encoder resolution BYTE", []byte{encoderCode, encoderResolution}, ""},
	{"encoder reset", []byte{encoderCode, encoderClear}, ""},
}

// controllerPhrases never have a module byte.
var controllerPhrases = slices.Concat(
	kernelPhrases("silent", "ascii", "repeat", "echo", "line", "hmi", "background", "interrupts"),
	[]phrase{
		{"baud", []byte{0x90}, "read the UART's speed"},
		{"baud RATE", []byte{0x90}, "2400 to 38400"},
		{"uart putc BYTE", []byte{0x95}, ""},
		{"uart puth BYTE", []byte{0x96}, ""},
		{"uart value BYTE", []byte{0x97}, ""},
		{"uart values BYTE", []byte{0x98}, ""},
		{"translator off", []byte{0xF0}, ""},
		{"translator on", []byte{0xF1}, ""},
		{"sequence set HEX", []byte{0x40}, "store a frame, as in 03 01 C2 05"},
		{"sequence time WORD", []byte{0x41}, "when it first runs"},
		{"sequence loops BYTE", []byte{0x42}, "how often"},
		{"sequence period BYTE", []byte{0x43}, "the pause between runs"},
		{"sequence status BYTE", []byte{0x44}, "on, off or locked; the manual gives no values"},
		{"sequence get", []byte{0x45}, "read all of that"},
		{"sequence init", []byte{0x46}, "forget all sequences"},
		{"sequence run BYTE", []byte{0x47}, ""},
		{"sequence autorun", []byte{0x48}, ""},
		{"raw HEX", nil, "anything, after the address"},
	},
)

func kernelPhrases(settings ...string) (phrases []phrase) {
	for code, name := range settings {
		phrases = append(phrases, phrase{name, []byte{byte(code)}, "read this kernel setting"}, phrase{name + " ON|OFF", []byte{byte(code)}, ""})
	}
	return phrases
}

var rates = []int{2400, 4800, 9600, 14400, 19200, 28800, 38400}

// reads reports whether the board owes an answer.
func (p phrase) reads() bool { return strings.HasPrefix(p.about, "read") }

// encode gives the bytes after the address and module. It reports false when the words are another phrase.
func (p phrase) encode(words []string) (body []byte, matches bool, err error) {
	pattern := strings.Fields(p.words)
	if last := len(pattern) - 1; pattern[last] == "HEX" && len(words) > last {
		words = append(slices.Clone(words[:last]), strings.Join(words[last:], " "))
	}
	if !slices.EqualFunc(pattern, words, func(want, word string) bool { return want == strings.ToUpper(want) || strings.EqualFold(want, word) }) {
		return nil, false, nil
	}
	body = slices.Clone(p.start)
	for i := 0; i < len(pattern) && err == nil; i++ {
		body, err = appendArgument(body, pattern[i], words[i])
	}
	return body, true, err
}

func appendArgument(body []byte, kind, word string) ([]byte, error) {
	switch kind {
	case "CHANNEL":
		n, err := yamldoc.ParseInt(word, 0, channels-1)
		body[0] += byte(n)
		return body, err
	case "OUTPUT":
		n, err := yamldoc.ParseInt(word, 0, channels-1)
		return append(body, byte(n)), err
	case "BYTE":
		n, err := yamldoc.ParseInt(word, 0, 255)
		return append(body, byte(n)), err
	case "WORD":
		n, err := yamldoc.ParseInt(word, 0, 65535)
		return append(body, byte(n>>8), byte(n)), err
	case "ON|OFF":
		if i := slices.Index([]string{"off", "on"}, strings.ToLower(word)); i >= 0 {
			return append(body, byte(i)), nil
		}
		return nil, fmt.Errorf("%q is neither on nor off", word)
	case "RATE":
		if rate, _ := strconv.Atoi(word); slices.Contains(rates, rate) {
			return append(body, byte(rate/100>>8), byte(rate/100)), nil
		}
		return nil, fmt.Errorf("%q is not a speed of the board; write one of %v", word, rates)
	case "HEX":
		if data, ok := driver.ParseHex(word); ok {
			return append(body, data...), nil
		}
		return nil, fmt.Errorf("%q is not hex; write bytes like 03 01 C2 05", word)
	}
	return body, nil
}

// decode is the reverse of encode.
func (p phrase) decode(body []byte) (words string, ok bool) {
	pattern, start := strings.Fields(p.words), slices.Clone(p.start)
	if i := slices.Index(pattern, "CHANNEL"); i >= 0 {
		start[0] += body[0] % channels
		pattern[i] = strconv.Itoa(int(body[0] % channels))
	}
	data, ok := bytes.CutPrefix(body, start)
	switch last := &pattern[len(pattern)-1]; {
	case !ok:
	case (*last == "OUTPUT" || *last == "BYTE") && len(data) == 1:
		*last = strconv.Itoa(int(data[0]))
	case *last == "WORD" && len(data) == 2:
		*last = fmt.Sprintf("0x%04X", number(data))
	case *last == "ON|OFF" && len(data) == 1 && data[0] <= 1:
		*last = []string{"off", "on"}[data[0]]
	case *last == "RATE" && len(data) == 2:
		*last = fmt.Sprint(number(data) * 100)
	case *last == "HEX":
		*last = fmt.Sprintf("% X", data)
	default:
		ok = len(data) == 0 && strings.ToLower(*last) == *last
	}
	return strings.Join(pattern, " "), ok
}

// parse builds the frame that words name, and says whether the board owes an answer.
func (t target) parse(words []string) (f frame, reads bool, err error) {
	all := slices.Concat(modulePhrases, controllerPhrases)
	for i, p := range all {
		body, matches, err := p.encode(words)
		switch {
		case !matches:
			continue
		case err != nil:
			return nil, false, fmt.Errorf("%s: %w", p.words, err)
		case i < len(modulePhrases):
			body = append(t.prefix(), body...)
		}
		if len(body) < minLength-1 || len(body) > maxLength-1 {
			return nil, false, fmt.Errorf("a frame holds %d to %d bytes after the address, not %d", minLength-1, maxLength-1, len(body))
		}
		return newFrame(t.address, body...), p.reads(), nil
	}
	var verbs, forms []string
	for _, p := range all {
		verb, _, _ := strings.Cut(p.words, " ")
		if verbs = append(verbs, verb); strings.EqualFold(verb, words[0]) {
			forms = append(forms, p.words)
		}
	}
	if forms != nil {
		return nil, false, fmt.Errorf("write one of: %s", strings.Join(forms, "; "))
	}
	nearest, _ := suggest.Nearest(words[0], verbs)
	return nil, false, fmt.Errorf("%q is not a request; the nearest is %s, and --help lists all", words[0], nearest)
}

// explain says what a request means.
func (t target) explain(request frame) string {
	if code, data, ok := t.split(request); ok {
		for _, p := range modulePhrases {
			if words, ok := p.decode(append([]byte{code}, data...)); ok {
				return words
			}
		}
	}
	var words string
	for _, p := range controllerPhrases { // the last fits anything
		var ok bool
		if words, ok = p.decode(request.body()); ok {
			break
		}
	}
	return words
}

// explainHeard says what a frame from the board means, given the requests that it may answer.
func (t target) explainHeard(f frame, requests []frame) string {
	if slices.ContainsFunc(requests, func(r frame) bool { return bytes.Equal(r, f) }) {
		return "echo"
	}
	if err, ok := t.errorIn(f); ok {
		return fmt.Sprintf("at address %d, %v", f.address(), err)
	}
	switch code, value, ok := t.split(f); {
	case f.address() != t.address:
		return fmt.Sprint("from address ", f.address())
	case ok && code == outputsCode && len(value) == 2:
		var on []string
		for n := range channels {
			if number(value)>>n&1 == 1 {
				on = append(on, strconv.Itoa(n))
			}
		}
		if on == nil {
			return "all outputs are off"
		}
		return "outputs on: " + strings.Join(on, " ")
	case ok && code&^(channels-1) == pwmCode && len(value) == 3:
		return fmt.Sprintf("running %d, period %d, duty %d", value[0], value[1], value[2])
	case ok && (code == encoderCode || code&^(channels-1) == adcCode || code&^(channels-1) == pwmCode) && len(value) <= 4:
		return fmt.Sprint("value ", number(value))
	case len(f.body()) > 1 && f.body()[0] == 0x45:
		return fmt.Sprintf("stored sequence % X", f.body()[1:])
	}
	return t.explain(f)
}
