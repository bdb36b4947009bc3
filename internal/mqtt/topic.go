package mqtt

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// CheckTopic says why nothing can be published to a topic. Brokers drop a client that tries.
func CheckTopic(topic string) error {
	const longest = 1024
	forbidden := func(r rune) bool {
		return r == '+' || r == '#' || r == utf8.RuneError || unicode.IsControl(r) || unicode.Is(unicode.Noncharacter_Code_Point, r)
	}
	if topic == "" || len(topic) > longest || strings.ContainsFunc(topic, forbidden) {
		return fmt.Errorf("%.60q is not a topic; write one like house/hall, with no + or # and at most %d bytes", topic, longest)
	}
	return nil
}
