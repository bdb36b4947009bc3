package app

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"iogateway/internal/server/web"
)

// readFound takes apart the config that a scan prints, keeping each value's text, the order and the comments.
func readFound(printed []byte) (found []web.FoundDevice, err error) {
	var config struct{ Devices yaml.Node }
	if err := yaml.Unmarshal(printed, &config); err != nil {
		return nil, fmt.Errorf("the scan's result cannot be read: %w", err)
	}
	for pair := range slices.Chunk(config.Devices.Content, 2) {
		found = append(found, web.FoundDevice{ID: pair[0].Value, Remark: comment(pair), Keys: flatten(nil, pair[1], "")})
	}
	return found, nil
}

func flatten(path []string, n *yaml.Node, remark string) (keys []web.FoundKey) {
	key := web.FoundKey{Change: web.Change{Path: path}, Remark: remark}
	switch {
	case n.Kind == yaml.MappingNode:
		for pair := range slices.Chunk(n.Content, 2) {
			keys = append(keys, flatten(append(slices.Clip(path), pair[0].Value), pair[1], cmp.Or(comment(pair), remark))...)
		}
		return keys
	case n.Kind == yaml.SequenceNode:
		for _, item := range n.Content {
			key.List = append(key.List, item.Value)
		}
	case n.Tag == "!!null":
		return nil
	default:
		key.Value = n.Value
	}
	return []web.FoundKey{key}
}

func comment(pair []*yaml.Node) string {
	return strings.TrimLeft(cmp.Or(pair[0].LineComment, pair[1].LineComment), "# ")
}
