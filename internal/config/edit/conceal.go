package edit

import (
	"crypto/rand"
	"strconv"
	"strings"
)

// WithoutSecrets masks the secrets of a config, for a copy that leaves the machine.
func WithoutSecrets(text string) string { return mask(text).text }

// WithSecrets undoes WithoutSecrets with the secrets of another config, which may be "". A secret is taken
// from the same line of the same section. Where there is none, a random one keeps the door shut, and
// invented lists the line.
func WithSecrets(text, other string) (filled string, invented []int) {
	source, known := mask(other), map[string][]string{}
	eachMaskedLine(source.text, func(_ int, line, place string) {
		known[place] = append(known[place], maskPattern.ReplaceAllStringFunc(line, func(name string) string { return source.secrets[name] }))
	})
	lines := strings.Split(text, "\n")
	eachMaskedLine(text, func(i int, line, place string) {
		if same := known[place]; len(same) > 0 {
			lines[i], known[place] = same[0], same[1:]
		} else if value := comment.ReplaceAllString(line, ""); maskPattern.MatchString(value) {
			lines[i] = maskPattern.ReplaceAllStringFunc(value, func(string) string { return rand.Text() }) + line[len(value):]
			invented = append(invented, i+1)
		}
	})
	return strings.Join(lines, "\n"), invented
}

// eachMaskedLine gives each line with a mask a place, which is the same whatever number the mask has.
func eachMaskedLine(text string, visit func(index int, line, place string)) {
	var section string
	for i, line := range strings.Split(text, "\n") {
		if key, _, isKey := strings.Cut(line, ":"); isKey && indentOf(line) == 0 && !strings.HasPrefix(line, "#") {
			section = key
		}
		if maskPattern.MatchString(line) {
			visit(i, line, strconv.Quote(section)+maskPattern.ReplaceAllString(line, "<>"))
		}
	}
}
