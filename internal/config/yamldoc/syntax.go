package yamldoc

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// The parser names the line where the enclosing section began, or where it could go no further.
// The line at fault is found by trying small repairs on the lines near those, until one parses.

var (
	syntaxError   = regexp.MustCompile(`^yaml: (?:line (\d+): )?(.*)`)
	unknownAnchor = regexp.MustCompile(`unknown anchor '(.*)' referenced`)
	blankWithTab  = regexp.MustCompile(`(?m)^ *\t[ \t]*$`)
)

const hardSpaceIndent = "the line is indented with a non-breaking space; use ordinary spaces"

// pasteMistakes come with text that was copied from a web page.
var pasteMistakes = []struct {
	sign    *regexp.Regexp
	message string
}{
	{regexp.MustCompile("(?m)^```"), "this is a Markdown fence, not YAML; remove the lines that start with ```"},
	{regexp.MustCompile(`(?m)^[ \w.-]+:\x{A0}`), "a non-breaking space follows the colon; use an ordinary space"},
	{regexp.MustCompile(`(?m)^ *\x{A0}[ \t\x{A0}]*[^\s#]`), hardSpaceIndent},
}

// typos are the repairs that leave a line's indentation alone.
var typos = []struct {
	sign            *regexp.Regexp
	repair, message string
}{
	{regexp.MustCompile(`^( *[\w.-]+:)([^\s:])`), "$1 $2", "put a space after the colon"},
	{regexp.MustCompile(`^( *[\w.-]+)(\s*$|\s+#|\s+[^\s:=])`), "$1:$2", "a colon is missing after the key"},
	{regexp.MustCompile(`^( *[\w.-]+) *[=;] *`), "$1: ", "write a colon and a space after the key"},
	{regexp.MustCompile(`^([^#]*\{[^#]*)`), "$1} ", "a { is not closed; add the }"},
	{regexp.MustCompile(`^([^#]*\[[^#]*)`), "$1] ", "a [ is not closed; add the ]"},
	{regexp.MustCompile(`^([^"]*"[^"]*)$`), `$1"`, "a quote is not closed"},
	{regexp.MustCompile(`^([^']*'[^']*)$`), `$1'`, "a quote is not closed"},
}

// WithoutBlankTabs empties the lines that hold only tabs and spaces, which nobody sees and YAML rejects.
func WithoutBlankTabs(text string) string {
	if !strings.Contains(text, "\t") {
		return text
	}
	return blankWithTab.ReplaceAllString(text, "")
}

// explainSyntax quotes nothing from the text, since any part of it may be a secret.
func explainSyntax(text string, err error) (line int, message string) {
	lineAt := func(offset int) int { return 1 + strings.Count(text[:max(offset, 0)], "\n") }
	if anchor := unknownAnchor.FindStringSubmatch(err.Error()); anchor != nil {
		return lineAt(strings.Index(text, "*"+anchor[1])), "* refers to an anchor that is not defined; quote the value if the * belongs to it"
	}
	for _, pasted := range pasteMistakes {
		if at := pasted.sign.FindStringIndex(text); at != nil {
			return lineAt(at[0]), pasted.message
		}
	}
	const parseBudget = 2 * MaxSize
	s := search{lines: slices.Collect(strings.Lines(WithoutBlankTabs(text))), parsesLeft: min(parseBudget/len(text), 200)}
	failed := s.parse(s.lines)
	// The parser reads ahead, so the first line that fails may stand a little earlier.
	last := min(failed.linesRead, len(s.lines)) - 1
	for earlier := s.previous(last); earlier >= 0 && s.parsesLeft > 0 && s.parse(s.lines[:earlier+1]).problem == failed.problem; earlier = s.previous(last) {
		last = earlier
	}
	if r, ok := s.findRepair(last, failed); ok {
		return r.line + 1, r.message
	}
	return last + 1, "not valid YAML: " + failed.problem + "; check the indentation and brackets here, and quote a value that holds `: `, ` #` or braces, or starts with % or @"
}

type search struct {
	lines      []string // with their line ends; indexes count from 0
	parsesLeft int
}

type outcome struct {
	problem   string // "" when the text parses
	namedLine int
	linesRead int
}

// lineReader gives the parser one line at a time, and so tells how far it got.
type lineReader struct {
	lines []string
	rest  string
	read  int
}

func (r *lineReader) Read(p []byte) (int, error) {
	if r.rest == "" {
		if r.read == len(r.lines) {
			return 0, io.EOF
		}
		r.rest, r.read = r.lines[r.read], r.read+1
	}
	n := copy(p, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}

func (s *search) parse(lines []string) outcome {
	s.parsesLeft--
	reader := &lineReader{lines: lines}
	for decoder := yaml.NewDecoder(reader); ; {
		if err := decoder.Decode(&yaml.Node{}); errors.Is(err, io.EOF) {
			return outcome{linesRead: len(lines) + 1}
		} else if err != nil {
			result := outcome{problem: "unreadable text", linesRead: reader.read}
			if parts := syntaxError.FindStringSubmatch(err.Error()); parts != nil {
				result.namedLine, _ = strconv.Atoi(parts[1])
				result.problem = parts[2]
			}
			return result
		}
	}
}

// previous gives the nearest line above that is neither blank nor a comment, or -1.
func (s *search) previous(line int) int {
	line--
	for line >= 0 && !hasContent(s.lines[line]) {
		line--
	}
	return line
}

func hasContent(line string) bool {
	content := strings.TrimSpace(line)
	return content != "" && content[0] != '#'
}

func indentOf(line string) int { return len(line) - len(strings.TrimLeft(line, " ")) }

// suspects lists the line that failed, the two above it, the keys that enclose those, and the lines around the one that the parser named.
func (s *search) suspects(last, named int) []int {
	lines := []int{last}
	least := MaxSize
	for line := s.previous(last); line >= 0; line = s.previous(line) {
		if indent := indentOf(s.lines[line]); indent < least || len(lines) < 3 {
			lines, least = append(lines, line), min(least, indent)
		}
	}
	for _, line := range []int{named - 1, named} {
		if line >= 0 && line < last && hasContent(s.lines[line]) && !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	return lines
}

type repair struct {
	line          int
	text, message string
	likelihood    int
}

// repairs lists what to try on the lines, the likeliest first.
func (s *search) repairs(lines []int) (repairs []repair) {
	usage := map[int]int{} // how many lines have each indentation
	for _, line := range s.lines {
		if hasContent(line) {
			usage[indentOf(line)]++
		}
	}
	certain := len(s.lines) + 1
	for _, line := range lines {
		text := strings.TrimSuffix(s.lines[line], "\n")
		for _, typo := range typos {
			if typo.sign.MatchString(text) {
				repairs = append(repairs, repair{line, typo.sign.ReplaceAllString(text, typo.repair), typo.message, certain})
			}
		}
		indent := indentOf(text)
		for _, to := range []int{indent + 1, indent - 1, indent + 2, indent - 2, indent + 3, indent - 3, indent + 4, indent - 4} {
			if to >= 0 && (usage[to] > 0 || to == 0) {
				// A line whose indentation no other shares is the likeliest to be out of place.
				message := fmt.Sprintf("the line is indented by %d, which does not fit the lines around it; indent it by %d spaces", indent, to)
				repairs = append(repairs, repair{line, strings.Repeat(" ", to) + text[indent:], message, -min(usage[indent], 2)})
			}
		}
	}
	slices.SortStableFunc(repairs, func(a, b repair) int { return cmp.Compare(b.likelihood, a.likelihood) })
	return repairs
}

// findRepair prefers a repair after which all parses. In a file with more mistakes, it takes the one that gets furthest.
func (s *search) findRepair(last int, failed outcome) (best repair, ok bool) {
	for _, line := range []int{last, s.previous(last)} {
		if line >= 0 && strings.HasPrefix(strings.TrimLeft(s.lines[line], " "), "\t") {
			return repair{line: line, message: "the line is indented with a tab; YAML needs spaces"}, true
		}
	}
	const lookAhead = 2
	furthest := failed.linesRead + lookAhead
	for _, r := range s.repairs(s.suspects(last, failed.namedLine)) {
		if s.parsesLeft <= 0 {
			break
		}
		repaired := slices.Clone(s.lines)
		repaired[r.line] = r.text + "\n"
		if result := s.parse(repaired); result.problem == "" {
			return r, true
		} else if result.linesRead > furthest && result.linesRead < len(s.lines) {
			best, ok, furthest = r, true, result.linesRead
		}
	}
	return best, ok
}
