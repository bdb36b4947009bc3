package feed

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"iogateway/internal/hub"
	"iogateway/internal/lib/textfile"
)

const maxPayload = 256 << 10

var (
	errNoValue = errors.New("the device says that it has no value")
	errNoKey   = errors.New("the message is about something else")
)

// readPayload finds the number in a payload, under keys if there are any.
func readPayload(payload []byte, keys []string) (float64, error) {
	if len(payload) > maxPayload {
		return 0, fmt.Errorf("the payload is past the limit of %s", textfile.Size(maxPayload))
	}
	payload = bytes.Trim(bytes.TrimPrefix(payload, []byte("\uFEFF")), " \t\r\n\x00")
	if keys != nil && !meansNoValue(string(payload)) {
		if !json.Valid(payload) {
			payload = nullNonNumbers(payload)
		}
		if !json.Valid(payload) || !holdsSeveral(string(payload)) {
			return 0, errors.New("the payload is not a JSON object or list; remove `json` to read a plain number")
		}
		if payload = find(payload, keys); payload == nil {
			return 0, errNoKey
		}
	}
	text := string(payload)
	if strings.HasPrefix(text, `"`) {
		_ = json.Unmarshal(payload, &text) // a stray quote stays, and is no number
	}
	switch {
	case meansNoValue(text):
		return 0, errNoValue
	case holdsSeveral(text):
		return 0, errors.New("the payload holds several values; name one with `json`")
	}
	return parseNumber(strings.TrimSpace(text))
}

func holdsSeveral(text string) bool {
	return strings.HasPrefix(text, "{") || strings.HasPrefix(text, "[")
}

func meansNoValue(text string) bool {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "", "unknown", "unavailable", "none", "null", "nan":
		return true
	}
	return false
}

var stringOrNonNumber = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|(?i:[-+]?\b(?:nan|inf|infinity|ovf)\b)`)

// nullNonNumbers mends what firmware prints for a failed reading, which JSON has no word for.
func nullNonNumbers(document []byte) []byte {
	return stringOrNonNumber.ReplaceAllFunc(document, func(match []byte) []byte {
		if match[0] == '"' {
			return match
		}
		return []byte("null")
	})
}

var (
	measurement = regexp.MustCompile(`^([-+−]?[0-9]+(?:[.,][0-9]+)?)[\s\p{Zs}]*(.*)$`)
	thousands   = regexp.MustCompile(`^[-+−]?[1-9][0-9]{0,2},[0-9]{3}$`)
	// Only units may follow a number, so that neither "404 Not Found" nor "1.5k" is one.
	unit = regexp.MustCompile(`^(?:K|[mck]?m[23²³]?|(?i:[°º] ?[cf]?|[℃℉cf]|% ?(?:rh)?|[km]?(?:wh?|va?|varh?|a|ah|hz|l|bar)|[hk]?pa|psi|` +
		`lx|lux|pp[mb]|db[am]?|[µμumk]?g|rpm|m?s|min|h|[€$£]|eur|czk|kč))?(?:/\pL{1,3}[23²³]?)?$`)
)

// parseNumber reads 18.4, 18,4 and 18.4 °C, and the words for on and off.
func parseNumber(text string) (float64, error) {
	if on, ok := hub.ParseBool(text); ok {
		return hub.Bool(on).Float(), nil
	}
	if parts := measurement.FindStringSubmatch(text); parts != nil && unit.MatchString(parts[2]) {
		if thousands.MatchString(parts[1]) {
			return 0, errors.New("the payload's comma may mark decimals or thousands; have the device send a decimal point")
		}
		text = strings.NewReplacer(",", ".", "−", "-").Replace(parts[1])
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !hub.Float(value).Known() {
		return 0, errors.New("the payload is not a number like 21.5, nor on, off, true or false")
	}
	return value, nil
}
