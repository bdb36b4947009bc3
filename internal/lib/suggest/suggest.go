// Package suggest finds the name that a misspelt one probably meant.
package suggest

import "strings"

// longest bounds the work that one absurd name can cause.
const longest = 64

// Nearest returns the known name with the fewest edits from name, ignoring
// case, and whether it is near enough to be a slip of the fingers.
func Nearest(name string, known []string) (nearest string, near bool) {
	typed := fold(name)
	best := longest + 1
	for _, candidate := range known {
		if edits := distance(typed, fold(candidate)); edits < best {
			nearest, best = candidate, edits
		}
	}
	return nearest, nearest != "" && best <= max(1, len(typed)/3)
}

func fold(name string) []rune {
	runes := []rune(strings.ToLower(name))
	return runes[:min(len(runes), longest)]
}

// distance counts insertions, deletions, replacements and swaps of neighbours.
func distance(a, b []rune) int {
	var rows [3][longest + 1]int
	twoUp, up, row := &rows[0], &rows[1], &rows[2]
	for j := range up {
		up[j] = j
	}
	for i := 1; i <= len(a); i++ {
		row[0] = i
		for j := 1; j <= len(b); j++ {
			replace := up[j-1]
			if a[i-1] != b[j-1] {
				replace++
			}
			row[j] = min(replace, up[j]+1, row[j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], twoUp[j-2]+1)
			}
		}
		twoUp, up, row = up, row, twoUp
	}
	return up[len(b)]
}
