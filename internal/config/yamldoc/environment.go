package yamldoc

import (
	"slices"
	"strings"
)

// EnvPrefix starts the variables that override keys; "__" separates the levels.
const EnvPrefix = "IOGATEWAY_"

// overlay lays the environment over the file's keys.
func overlay(root *node, environ []string) {
	for _, entry := range slices.Sorted(slices.Values(environ)) {
		variable, value, _ := strings.Cut(entry, "=")
		// Compose files pass unset variables on as empty ones.
		if path, ours := strings.CutPrefix(variable, EnvPrefix); ours && value != "" {
			root.override(strings.Split(strings.ToLower(path), "__"), variable, value)
		}
	}
}

func (n *node) override(path []string, variable, value string) {
	i := slices.IndexFunc(n.children, func(child *node) bool { return fold(child.key) == path[0] })
	if i < 0 {
		i, n.children = len(n.children), append(n.children, &node{key: path[0]})
	}
	child := n.children[i]
	if len(path) == 1 {
		*child = node{kind: scalar, key: child.key, text: value, variable: variable}
		return
	}
	if child.kind != mapping {
		*child = node{kind: mapping, key: child.key, variable: variable}
	}
	child.override(path[1:], variable, value)
}
