package edit

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"iogateway/internal/config/yamldoc"
)

var (
	maskPattern = regexp.MustCompile(`<hidden-\d+>`)
	maskedLogin = regexp.MustCompile(`^(?:\w+://)?[^\s:/<]*:<hidden-\d+>@[^@<]*$`)
)

// masked is a text in which each secret is replaced by a numbered mask, on the same line.
type masked struct {
	text    string
	secrets map[string]string // by mask, as they were written
}

func mask(text string) masked {
	m := masked{secrets: map[string]string{}}
	var out strings.Builder
	at := 0
	for i, secret := range findSecrets(text) {
		name := fmt.Sprintf("<hidden-%d>", i+1)
		m.secrets[name] = text[secret.from:secret.to]
		out.WriteString(text[at:secret.from] + name)
		at = secret.to
	}
	m.text = out.String() + text[at:]
	return m
}

// unmask puts the secrets back into an edited copy of the masked text. A secret goes back only
// to a place where it stays hidden: in a comment the mask is kept otherwise, and in a value it is a mistake.
func (m masked) unmask(path string, edited *Document) (string, error) {
	masks := maskPattern.FindAllStringIndex(edited.source, -1)
	text, exposed := m.substitute(edited.source, masks)
	if len(exposed) > 0 {
		masks = slices.DeleteFunc(masks, func(at []int) bool { return exposed[at[0]] })
		text, exposed = m.substitute(edited.source, masks)
	}
	if len(masks) == 0 && !maskPattern.MatchString(text) {
		return text, nil
	}
	line := 1 + strings.Count(edited.source[:maskPattern.FindStringIndex(edited.source)[0]], "\n")
	if restored, err := Parse(text); err == nil && len(exposed) == 0 {
		original, _ := Parse(m.text)
		if line = misplacedMask(nil, edited.root, restored.root, original); line == 0 {
			return text, nil
		}
	}
	return "", yamldoc.Problems{{File: path, Line: line, Message: "a hidden secret cannot be kept in this place or form; type the value again in quotes, or remove it"}}
}

// substitute replaces masks by their secrets, and reports by offset those that the result would show.
func (m masked) substitute(edited string, masks [][]int) (text string, exposed map[int]bool) {
	var out strings.Builder
	placed := map[int]span{}
	at := 0
	for _, place := range masks {
		from, to := place[0], place[1]
		secret, known := m.secrets[edited[from:to]]
		if !known {
			continue
		}
		// Quotes that the user adds must not double the secret's own.
		if quotedText.FindString(secret) == secret && from > at && to < len(edited) && edited[from-1] == edited[to] && strings.ContainsAny(edited[to:to+1], `"'`) {
			from, to = from-1, to+1
		}
		out.WriteString(edited[at:from])
		placed[place[0]] = span{out.Len(), out.Len() + len(secret)}
		out.WriteString(secret)
		at = to
	}
	text, exposed = out.String()+edited[at:], map[int]bool{}
	if len(placed) == 0 {
		return text, nil
	}
	hidden := findSecrets(text)
	for offset, secret := range placed {
		i, _ := slices.BinarySearchFunc(hidden, secret.to, func(h span, to int) int { return h.to - to })
		if i == len(hidden) || hidden[i].from > secret.from {
			exposed[offset] = true
		}
	}
	return text, exposed
}

// misplacedMask gives the line of a mask whose secret the gateway would read as something else, such
// as a name that it publishes, or is 0. It compares the tree with masks and the tree with secrets.
func misplacedMask(path []string, edited, restored *yaml.Node, original *Document) (line int) {
	line = max(edited.Line, 1)
	edited, restored = unalias(edited), unalias(restored)
	if edited.Kind == yaml.ScalarNode && maskPattern.MatchString(edited.Value) {
		if restored.Kind == yaml.ScalarNode && !maskPattern.MatchString(restored.Value) && mayHoldSecret(path, edited.Value, original) {
			return 0
		}
		return line
	}
	if edited.Kind != restored.Kind || edited.Value != restored.Value || len(edited.Content) != len(restored.Content) {
		return line
	}
	for i, child := range edited.Content {
		inner := slices.Clip(path)
		if edited.Kind == yaml.MappingNode && i%2 == 0 {
			inner = nil // no key may hold a secret
		} else if edited.Kind == yaml.MappingNode && edited.Content[i-1].Tag != "!!merge" {
			inner = append(inner, strings.ToLower(strings.TrimSpace(unalias(edited.Content[i-1]).Value)))
		}
		if line := misplacedMask(inner, child, restored.Content[i], original); line > 0 {
			return line
		}
	}
	return 0
}

func mayHoldSecret(path []string, value string, original *Document) bool {
	switch key := strings.Join(path, "."); {
	case len(path) == 0:
		return false
	case strings.HasPrefix(key, "x-"), len(path) == 2 && slices.Contains(yamldoc.SecretKeys, path[1]):
		return true
	case (key == "mqtt" || key == "mqtt.url") && maskedLogin.MatchString(value):
		return true
	case original == nil:
		return false
	case key == "mqtt", key == "mqtt.url": // a token in its query goes to no other address
		short, _ := original.Get("mqtt")
		long, _ := original.Get("mqtt", "url")
		return value == short || value == long
	}
	was, _ := original.Get(path...)
	return !slices.ContainsFunc(maskPattern.FindAllString(value, -1), func(name string) bool { return !strings.Contains(was, name) })
}
