package powerant

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	byteTime   = 10 * time.Second / baud
	bufferSize = 49 // a board's, for a line with its CR
	// longestCommand is a line that sets all 14 switches, less its id, as the manual counts it.
	longestCommand = 17
	longestID      = 3
)

// kind is the form of a reply. It is all that ties a reply to its request.
type kind uint16

const (
	identityReply kind = 1 << iota // ? PowerAnt v2_12c SWSE 001
	stateReply                     // =AbCdefghijklmn
	changesReply                   // %AC
	switchedReply                  // =
	voltageReply                   // K=011
	countReply                     // #01
	counterReply                   // #
	rebooterReply                  // R or Rw
	newIDReply                     // :
	newBaseReply                   // ^
	errorReply
)

// request is a command with no address.
type request struct {
	command string
	expects kind
}

var (
	askIdentity    = request{"??", identityReply}
	askState       = request{"?=", stateReply}
	askChanges     = request{"?%", changesReply}
	askCount       = request{"?#", countReply}
	askRebooter    = request{"?R", rebooterReply}
	clearCounter   = request{"#", counterReply}
	disarmRebooter = request{"R", rebooterReply}
)

func setSwitches(letters string) request { return request{"=" + letters, switchedReply} }
func setID(id string) request            { return request{":" + id, newIDReply} }
func setBase(id string) request          { return request{"^" + id, newBaseReply} }

func armCounter(count int, input contacts, level bool, then levels) request {
	return request{fmt.Sprintf("#%02X%s%s", count, input.letter(level), then), counterReply}
}

func armRebooter(units int, then levels) request {
	return request{fmt.Sprintf("R%02X%s", units, then), rebooterReply}
}

// longestReply is the size of the answer at its worst, with no ids.
func (r request) longestReply() int {
	switch r.expects {
	case identityReply:
		return bufferSize
	case stateReply, changesReply:
		return len("+=abcdefghijklmn#R\r\n")
	}
	return len("+K=3FF\r\n")
}

// address says how a board is reached. The zero value is the one board on a bus with no ids.
type address struct {
	id    string
	base  string // the gateway's own id
	route []string
}

var idText = regexp.MustCompile(`^[0-9A-Za-z]{0,3}$`)

func parseID(text string) (string, error) {
	if !idText.MatchString(text) {
		return "", fmt.Errorf("%q is not a PowerAnt id; write up to 3 of 0-9, A-Z and a-z", text)
	}
	return text, nil
}

// line spells a request, with no CR.
func (a address) line(r request) string {
	var text strings.Builder
	for _, hop := range a.route {
		text.WriteString(hop + ">")
	}
	return text.String() + a.id + r.command
}

// wireTime is how long the bytes of an exchange can take. Each hop hears a line to its end before it passes it on.
func (a address) wireTime(r request) time.Duration {
	size := len("\x1b\r") + len(a.line(r)) + len(a.base) + len(a.id) + r.longestReply()
	return time.Duration(size*(len(a.route)+1)) * byteTime
}

// reply is a board's report. Which fields count follows from its kind.
type reply struct {
	base, id string
	kind     kind

	identity          identity
	levels            levels
	counted, rebooted bool   // the flags # and R
	number            int    // a count or a voltage
	letter            string // of the voltage
	armed             bool
	refused           string // of an error: id, command and bad character, which only the asker can tell apart
}

var errNoReply = errors.New("it has the form of no reply")

// parseReply reads a line that has no CR.
func parseReply(line string) (reply, error) {
	line = strings.ReplaceAll(line, " ", "")
	sign := strings.IndexAny(line, "+-")
	if sign < 0 || !idText.MatchString(line[:sign]) {
		return reply{}, errNoReply
	}
	base, rest := line[:sign], line[sign+1:]
	if line[sign] == '-' {
		return reply{base: base, kind: errorReply, refused: strings.TrimPrefix(rest, "-")}, nil
	}
	// An id may hold K or R, which start reports too. At most one split gives a whole report.
	err := errNoReply
	for size := 0; size <= longestID && size < len(rest) && idText.MatchString(rest[:size]); size++ {
		r := reply{base: base, id: rest[:size]}
		if err = r.readReport(rest[size], rest[size+1:]); err == nil {
			return r, nil
		}
	}
	return reply{}, err
}

func (r *reply) readReport(command byte, data string) error {
	var ok bool
	switch command {
	case '=':
		if data == "" {
			r.kind = switchedReply
			return nil
		}
		r.kind = stateReply
		return r.readLevels(data)
	case '%':
		r.kind = changesReply
		return r.readLevels(data)
	case '?':
		r.kind = identityReply
		r.identity, ok = parseIdentity(data)
	case '#':
		if r.kind, ok = counterReply, true; data != "" {
			r.kind, ok = countReply, r.readHex(data, 2, 0xFF)
		}
	case 'K', 'L', 'M', 'N', 'k', 'l', 'm', 'n':
		r.kind, r.letter = voltageReply, string(command)
		ok = strings.HasPrefix(data, "=") && r.readHex(data[1:], 3, 0x3FF)
	case 'R':
		r.kind, r.armed = rebooterReply, data == "w"
		ok = r.armed || data == ""
	case ':':
		r.kind, ok = newIDReply, data == ""
	case '^':
		r.kind, ok = newBaseReply, data == ""
	}
	if !ok {
		return errNoReply
	}
	return nil
}

func (r *reply) readLevels(data string) (err error) {
	letters := strings.TrimRight(data, "#R")
	flags := data[len(letters):]
	r.counted, r.rebooted = strings.Contains(flags, "#"), strings.Contains(flags, "R")
	r.levels, err = parseLevels(letters)
	if err == nil && r.kind == stateReply && !strings.EqualFold(letters, contactLetters) {
		return errors.New("it does not list A to N in order")
	}
	return err
}

func (r *reply) readHex(digits string, size int, most uint64) (ok bool) {
	n, err := strconv.ParseUint(digits, 16, 16)
	r.number = int(n)
	return err == nil && len(digits) == size && n <= most
}

// answers reports whether the reply fits a request to the board with that id, whatever its base.
func (r reply) answers(id string, to request) bool {
	if r.kind != errorReply {
		return r.id == id && r.kind == to.expects && (r.kind != voltageReply || "?"+r.letter == to.command)
	}
	// The manual shows no error for a question, which may so come with or without its question mark.
	command, ok := strings.CutPrefix(r.refused, id)
	return ok && command != "" && (command[0] == to.command[0] || "?"+command[:1] == to.command)
}
