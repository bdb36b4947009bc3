package ido

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind uint8

const (
	tokenEnd tokenKind = iota
	tokenNumber
	tokenName
	tokenOperator
	tokenOpen
	tokenClose
	tokenComma
	tokenText
)

type token struct {
	Span
	kind   tokenKind
	text   string
	number float64
}

// key is the text as the tables of names and symbols hold it.
func (t token) key() string { return strings.ToLower(t.text) }

func (t token) String() string {
	if t.kind == tokenEnd {
		return "the end of the program"
	}
	if t.kind == tokenText {
		return "a text"
	}
	return fmt.Sprintf("%.60q", t.text)
}

type scanner struct {
	rest         string
	line, column int
	// afterLast is where an unexpected end is shown: at the last token, not below trailing comments.
	afterLast Span
}

func newScanner(source string) scanner {
	return scanner{rest: source, line: 1, column: 1, afterLast: Span{Line: 1, Column: 1}}
}

var numeral = regexp.MustCompile(`^(?:0[xX][0-9a-fA-F]+|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)`)

func (s *scanner) next() (token, *Error) {
	s.skipBlanks()
	first, size := utf8.DecodeRuneInString(s.rest)
	switch {
	case s.rest == "":
		return token{Span: s.afterLast}, nil
	case first == '(' || first == '{':
		return s.take(tokenOpen, 1), nil
	case first == ')' || first == '}':
		return s.take(tokenClose, 1), nil
	case first == ',':
		return s.take(tokenComma, 1), nil
	case first == '"':
		return s.text()
	case first == '_' || unicode.IsLetter(first):
		word := leadingName(s.rest)
		if isOperator(word) {
			return s.take(tokenOperator, len(word)), nil
		}
		return s.take(tokenName, len(word)), nil
	case len(s.rest) > 1 && isOperator(s.rest[:2]):
		return s.take(tokenOperator, 2), nil
	case isOperator(s.rest[:1]):
		return s.take(tokenOperator, 1), nil
	}
	if digits := numeral.FindString(s.rest); digits != "" {
		return s.number(digits)
	}
	stray := s.take(tokenName, size)
	return stray, errorAt(stray.Span, unrecognisedToken, "%s %s", stray, strayHint(first))
}

func (s *scanner) number(digits string) (token, *Error) {
	if clock := timeOfDay.FindString(s.rest); clock != "" {
		t := s.take(tokenName, len(clock))
		return t, errorAt(t.Span, unrecognisedToken, `a time of day goes in quotes; write at("%s") or during("%[1]s-23:00"), or a duration such as 1h30m`, clock)
	}
	if tail := leadingName(s.rest[len(digits):]); tail != "" && !isOperator(tail) {
		t := s.take(tokenNumber, len(digits)+len(tail))
		var ok bool
		if t.number, ok = parseDuration(t.key()); !ok {
			return t, errorAt(t.Span, unrecognisedToken, "%s is not a number, nor a duration such as 500ms, 30s, 5m, 2h or 7d, and a name starts with a letter", t)
		}
		return t, nil
	}
	t := s.take(tokenNumber, len(digits))
	if strings.ContainsAny(digits, "xX") {
		digits += "p0" // ParseFloat reads hexadecimal only with an exponent
	}
	var err error
	if t.number, err = strconv.ParseFloat(digits, 64); err != nil {
		return t, errorAt(t.Span, unrecognisedToken, "%s is too large for a number", t)
	}
	return t, nil
}

var (
	timeOfDay    = regexp.MustCompile(`^[0-9]{1,2}:[0-9]{2}`)
	durationPart = regexp.MustCompile(`^([0-9]+\.?[0-9]*|\.[0-9]+)(ms|s|m|h|d)`)
	milliseconds = map[string]float64{"ms": 1, "s": 1e3, "m": 60e3, "h": 3600e3, "d": 86400e3}
	quoted       = regexp.MustCompile(`^"(?:[^"\\\n]|\\.)*"`)
	unescape     = strings.NewReplacer(`\"`, `"`, `\\`, `\`)
)

// parseDuration reads 90s or 1h30m.
func parseDuration(text string) (seconds float64, ok bool) {
	var total float64
	for text != "" {
		part := durationPart.FindStringSubmatch(text)
		if part == nil {
			return 0, false
		}
		count, _ := strconv.ParseFloat(part[1], 64) // too many digits give an infinity
		total, text = total+count*milliseconds[part[2]], text[len(part[0]):]
	}
	return total / 1e3, !math.IsInf(total, 0)
}

func (s *scanner) text() (token, *Error) {
	if text := quoted.FindString(s.rest); text != "" {
		return s.take(tokenText, len(text)), nil
	}
	quote := s.take(tokenText, 1)
	return quote, errorAt(quote.Span, unrecognisedToken, `this text is never closed; end it with " on the same line`)
}

// content is what stands between the quotes of a text.
func (t token) content() string { return t.text[1 : len(t.text)-1] }

// precedes reports whether next follows t with nothing in between.
func (t token) precedes(next token) bool {
	return t.Line == next.Line && t.Column+t.Length == next.Column
}

func (s *scanner) take(kind tokenKind, size int) token {
	t := token{kind: kind, text: s.rest[:size]}
	t.Span = Span{Line: s.line, Column: s.column, Length: utf8.RuneCountInString(t.text)}
	s.rest, s.column = s.rest[size:], s.column+t.Length
	s.afterLast = Span{Line: s.line, Column: s.column}
	return t
}

func (s *scanner) skipBlanks() {
	for comment := false; s.rest != ""; {
		r, size := utf8.DecodeRuneInString(s.rest)
		comment = r != '\n' && (comment || strings.HasPrefix(s.rest, "//"))
		if !comment && !unicode.IsSpace(r) {
			return
		}
		s.rest, s.column = s.rest[size:], s.column+1
		if r == '\n' {
			s.line, s.column = s.line+1, 1
		}
	}
}

func leadingName(text string) string {
	for i, r := range text {
		if r != '.' && r != '_' && !unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) {
			return text[:i]
		}
	}
	return text
}

func isOperator(text string) bool {
	text = strings.ToLower(text)
	return infixOperators[text] != nil || prefixOperators[text] != nil
}

func strayHint(r rune) string {
	switch r {
	case ';':
		return "separates nothing here; write a comma"
	case ':':
		return "stands alone; write := with no space"
	case '?':
		return "is no operator; write iif(test, a, b)"
	case '\'', '“', '”', '„':
		return `starts no text; write a straight double quote, "`
	case '–', '—', '−':
		return "is a typographic dash; write -"
	}
	return "is not part of the language"
}
