package edit

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"iogateway/internal/config/yamldoc"
)

// Secrets are found in the text, not in its parsed tree, because they also stand in
// comments, in files that do not parse, and in values that YAML has cut in two.

// span is a range of bytes within one line.
type span struct{ from, to int }

var (
	keyAndColon = regexp.MustCompile(`([\w.-]+)["']?(?:[ \t]*(?::=?|=)|[ \t]+)`)
	urlPassword = regexp.MustCompile(`(?im)(?:://|\b(?:url|mqtt)["']?[ \t]*:\s+["']?)[^\s:/]*:((?:[^\s/]|/[^\s/])(?:[^\s,]|,\S| [^\s#:@]+)*)@`)
	anchorName  = regexp.MustCompile(`[&*]([\w-]+)`)
	properties  = regexp.MustCompile(`^(?:(?:&[\w-]+|!!str)[ \t]+)+`)
	quotedText  = regexp.MustCompile(`^(?:"(?:[^"\\]|\\(?s:.))*"|'(?:[^']|'')*')`)
	afterQuotes = regexp.MustCompile(`^[ \t]*(?:[,}\]\n#]|$)`)
	blockHeader = regexp.MustCompile(`^[|>][-+\d]{0,2}[ \t]*(?:[ \t]#.*)?$`)
	comment     = regexp.MustCompile(`(?m)(?:^|[ \t])#.*`)
	spacedNote  = regexp.MustCompile(`(?:^|[ \t])#(?:[ \t]|$)`)
	flowEnd     = regexp.MustCompile(`,[ \t]*["']?[\w.-]+["']?[ \t]*:\s|,?[ \t]*[}\]][ \t}\]]*(?:,[ \t]|,?$|[ \t]#)|,[ \t]*$`)
	keyLine     = regexp.MustCompile(`^(?:["']?[\w.-]+["']?:(?:[ \t]|$)|#|\{[\w. -]+: )`)

	urlUpToQueryKey = regexp.MustCompile(`://\S*[?&][\w.-]+=$`)
	queryValue      = regexp.MustCompile(`^[^\s&"',}]*`)
)

// findSecrets gives the places of all that may be a secret, in order and without overlap.
func findSecrets(text string) []span {
	s := scanner{text: text, anchors: map[string][]int{}, aliased: map[string]bool{}}
	for _, at := range anchorName.FindAllStringSubmatchIndex(text, -1) {
		if text[at[0]] == '&' {
			s.anchors[text[at[2]:at[3]]] = append(s.anchors[text[at[2]:at[3]]], at[0])
		} else {
			s.aliased[text[at[2]:at[3]]] = true
		}
	}
	for _, at := range keyAndColon.FindAllStringSubmatchIndex(text, -1) {
		if at[2] >= s.scanned && yamldoc.LooksSecret(text[at[2]:at[3]]) && s.isKey(at[2], at[3], at[1]) {
			s.value(at[2], at[1])
		}
	}
	for _, at := range urlPassword.FindAllStringSubmatchIndex(text, -1) {
		s.add(at[2], at[3])
	}
	s.parsedValues()
	s.repeatsInComments()
	return merge(s.found)
}

type scanner struct {
	text    string
	anchors map[string][]int // where each is defined
	aliased map[string]bool  // the anchors that are used
	found   []span
	values  []string // the secrets as YAML reads them
	scanned int      // the end of the last value
}

func (s *scanner) lineAround(at int) (from, to int) {
	to = len(s.text)
	if i := strings.IndexByte(s.text[at:], '\n'); i >= 0 {
		to = at + i
	}
	return strings.LastIndexByte(s.text[:at], '\n') + 1, to
}

func (s *scanner) inComment(at int) bool {
	from, _ := s.lineAround(at)
	return comment.MatchString(s.text[from:at])
}

// isKey tells a key, even one whose colon is missing, from a word in a sentence or a program.
func (s *scanner) isKey(from, to, next int) bool {
	if separator := strings.Trim(s.text[to:next], "\"' \t"); separator != "" {
		// With a space before it, = is an assignment in a program, unless in a comment.
		return separator == ":" || separator == "=" && (s.text[to] == '=' || s.inComment(from))
	}
	before := strings.TrimRight(s.text[:from], " \t")
	return before == "" || strings.ContainsAny(before[len(before)-1:], "\n{")
}

// value adds what follows the key or anchor that starts at key, from at on.
func (s *scanner) value(key, at int) {
	lineStart, lineEnd := s.lineAround(at)
	at = lineEnd - len(strings.TrimLeft(s.text[at:lineEnd], " \t\u00A0"))
	// An anchor that nothing uses is more likely the start of a password.
	prefix := properties.FindString(s.text[at:lineEnd])
	if anchor := anchorName.FindStringSubmatch(prefix); anchor == nil || s.aliased[anchor[1]] {
		at += len(prefix)
	}
	rest := s.text[at:lineEnd]
	inComment := s.inComment(key)
	before := strings.TrimRight(s.text[:key], "\"' \t\n")
	inFlow := strings.HasSuffix(before, "{") || strings.HasSuffix(before, ",") && strings.Contains(before, "{")

	if urlUpToQueryKey.MatchString(s.text[lineStart:at]) {
		s.add(at, at+len(queryValue.FindString(rest)))
		return
	}
	if alias := anchorName.FindStringSubmatch(rest); alias != nil && strings.HasPrefix(rest, "*"+alias[1]) {
		if definitions, defined := s.anchors[alias[1]]; defined {
			s.anchors[alias[1]] = nil // each is scanned once
			for _, anchor := range definitions {
				s.anchored(anchor, anchor+len(alias[0]))
			}
			s.scanned = at
			return
		}
	}
	if quoted := quotedText.FindString(s.text[at:]); quoted != "" && afterQuotes.MatchString(s.text[at+len(quoted):]) &&
		(len(quoted) <= len(rest) || !inComment && !slices.ContainsFunc(strings.Split(quoted, "\n")[1:], isKeyLine)) {
		s.add(at, at+len(quoted))
		return
	}
	isBlock := blockHeader.MatchString(rest)
	if !isBlock {
		end := len(rest)
		if note := spacedNote.FindStringIndex(rest); note != nil {
			end = note[0]
		}
		if next := flowEnd.FindStringIndex(rest[:end]); next != nil && inFlow {
			if !isKeyLine(rest) {
				s.add(at, at+next[0])
			}
			return
		}
		if !strings.HasPrefix(rest, "{") || !isKeyLine(rest) { // else a device or point has such an id
			s.add(at, at+end)
		}
	}
	if !inComment {
		s.linesBelow(lineEnd, indentOf(s.text[lineStart:lineEnd]), isBlock)
	}
}

// anchored adds the value of an anchor that a secret key refers to.
func (s *scanner) anchored(anchor, end int) {
	lineStart, _ := s.lineAround(anchor)
	key := anchor
	if keys := keyAndColon.FindAllStringIndex(s.text[lineStart:anchor], -1); keys != nil {
		key = lineStart + keys[len(keys)-1][0]
	}
	s.value(key, end)
}

// linesBelow adds the lines that continue a value, which are indented further than its key.
func (s *scanner) linesBelow(at, indent int, isBlock bool) {
	for at < len(s.text) {
		from, to := s.lineAround(at + 1)
		switch line := s.text[from:to]; {
		case strings.TrimSpace(line) == "", !isBlock && strings.HasPrefix(strings.TrimSpace(line), "#"):
		case indentOf(line) == indent && strings.HasPrefix(line[indent:], "- ") && !isKeyLine(line[indent+2:]):
			s.add(from+indent+2, to) // YAML lets a list stand level with its key
		case indentOf(line) <= indent, !isBlock && isKeyLine(line):
			return
		default:
			s.add(from, to)
		}
		at = to
	}
}

func indentOf(line string) int { return len(line) - len(strings.TrimLeft(line, " \t")) }

func isKeyLine(line string) bool { return keyLine.MatchString(strings.TrimSpace(line)) }

// add notes a range line by line, so that masking keeps the lines and their indentation.
func (s *scanner) add(from, to int) {
	s.scanned = to
	for line := range strings.Lines(s.text[from:to]) {
		if content := strings.TrimSpace(line); content != "" {
			start := from + strings.Index(line, content)
			s.found = append(s.found, span{start, start + len(content)})
			s.values = append(s.values, strings.Trim(content, `"'`))
		}
		from += len(line)
	}
}

// parsedValues adds the secrets that only a parser can find, such as one below an escaped or explicit key.
func (s *scanner) parsedValues() {
	d, err := Parse(s.text)
	if err != nil {
		return
	}
	found := merge(slices.Clone(s.found))
	for _, section := range entries(d.root) {
		for _, key := range yamldoc.SecretKeys {
			n := lookUp(section.value, key)
			if n == nil || n.Value == "" {
				continue
			}
			from, to := d.start(n), min(d.end(n, 0), len(s.text))
			if !slices.ContainsFunc(found, func(f span) bool { return f.from < to && from < f.to }) {
				s.add(from, to)
			}
			s.values = append(s.values, n.Value)
		}
	}
}

// repeatsInComments adds the places where a comment quotes a secret that was found elsewhere.
func (s *scanner) repeatsInComments() {
	const shortest, most = 4, 100 // shorter ones would match ordinary words
	values := slices.DeleteFunc(s.values, func(value string) bool { return len(value) < shortest })
	for _, at := range comment.FindAllStringIndex(s.text, -1) {
		for _, value := range values[:min(len(values), most)] {
			for from := at[0]; ; {
				i := strings.Index(s.text[from:at[1]], value)
				if i < 0 {
					break
				}
				from += i + len(value)
				s.found = append(s.found, span{from - len(value), from})
			}
		}
	}
}

func merge(spans []span) (merged []span) {
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.from, b.from) })
	for _, next := range spans {
		if last := len(merged) - 1; last >= 0 && next.from <= merged[last].to {
			merged[last].to = max(merged[last].to, next.to)
		} else {
			merged = append(merged, next)
		}
	}
	return merged
}
