package feed

import (
	"cmp"
	"encoding/json"
	"regexp"
	"strconv"
	"strings"
)

var pathKey = regexp.MustCompile(`^\.?(?:\[?"([^"]+)"\]?|\[?'([^']+)'\]?|\[([^\]]+)\]|((?:\\\.|[^.\[])+))`)

// splitPath reads a.0.b, and also $.a[0].b. A key may be quoted, as in a["b.c"], or have its dots escaped.
func splitPath(path string) (keys []string, ok bool) {
	if strings.HasPrefix(path, "$.") || strings.HasPrefix(path, "$[") {
		path = path[1:]
	}
	for path != "" {
		match := pathKey.FindStringSubmatch(path)
		if match == nil {
			return nil, false
		}
		keys, path = append(keys, strings.ReplaceAll(cmp.Or(match[1:]...), `\.`, ".")), path[len(match[0]):]
	}
	return keys, true
}

// find returns what valid JSON holds under keys, or nil. Neighbouring keys may
// stand for one with a dot in it, so that PM2.5 needs no quotes.
func find(document json.RawMessage, keys []string) json.RawMessage {
	if len(keys) == 0 || string(document) == "null" {
		return document
	}
	var list []json.RawMessage
	if index, err := strconv.Atoi(keys[0]); err == nil && json.Unmarshal(document, &list) == nil && index >= 0 && index < len(list) {
		return find(list[index], keys[1:])
	}
	var object map[string]json.RawMessage
	_ = json.Unmarshal(document, &object) // anything else has no members
	for n := len(keys); n > 0; n-- {
		if member, ok := object[strings.Join(keys[:n], ".")]; ok {
			if found := find(member, keys[n:]); found != nil {
				return found
			}
		}
	}
	return nil
}
