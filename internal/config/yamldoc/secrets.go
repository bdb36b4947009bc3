package yamldoc

import (
	"regexp"
	"slices"
	"strings"

	"iogateway/internal/lib/suggest"
	"iogateway/internal/lib/textfile"
)

// SecretKeys are the keys that Section.Secret is asked for.
var SecretKeys = []string{"password", "community"}

// LooksSecret reports whether a key's value should be treated as a secret. It
// accepts misspellings and other programs' words, since a wrong key holds a real password.
func LooksSecret(key string) bool {
	key = fold(key)
	word := key[strings.LastIndexAny(key, "_-.")+1:]
	if slices.Contains([]string{"pass", "passwd", "passphrase", "pw", "pwd", "secret", "token"}, word) {
		return true
	}
	if len(word) < len("passwd") {
		return false
	}
	_, near := suggest.Nearest(word, SecretKeys)
	return near || strings.HasSuffix(word, "password")
}

var (
	startsLogin = regexp.MustCompile(`^\w+://[^/@:]*:[^@]*[^@\d][^@]*$`) // up to a comma in the password
	holdsLogin  = regexp.MustCompile(`:\S*@`)
	wordAndRest = regexp.MustCompile(`([\w-]+)[:=\s]+\S`)
)

// holdsSecret reports whether a key or a value has run together with a secret, as in password=abc or me:abc@host.
func holdsSecret(text string) bool { return withoutSecret(text) != text }

// withoutSecret ends the text before any secret.
func withoutSecret(text string) string {
	if !strings.ContainsAny(text, ":= \t") {
		return text
	}
	if at := holdsLogin.FindStringIndex(text); at != nil {
		text = text[:strings.IndexByte(text, ':')]
	}
	for from := 0; ; {
		at := wordAndRest.FindStringSubmatchIndex(text[from:])
		if at == nil {
			return text
		}
		if LooksSecret(text[from+at[2] : from+at[3]]) {
			return text[:from+at[3]]
		}
		from += at[3]
	}
}

// Secret reads key, or the file that key_file names.
func (s *Section) Secret(key string) string {
	const limit = 64 << 10
	fileKey := key + "_file"
	inline, path := s.String(key, ""), s.Path(fileKey, "")
	switch n := s.byKey[key]; {
	case path == "" && n.isEmpty():
		s.Errorf(key, "is empty, since YAML takes a leading # for a comment, & for an anchor, and null or ~ for nothing; put the %s in quotes, or remove the key", key)
	case inline == "" && s.byKey[fileKey].isEmpty():
		s.Errorf(fileKey, "is empty; name the file that holds the %s, or remove the key", key)
	case n != nil && n.cutShort:
		s.Warnf(key, "may be cut short, since YAML takes ` #` for the start of a comment and a leading & for an anchor; put the %s in quotes", key)
	}
	if path == "" {
		return inline
	}
	if inline != "" {
		inlineOverrides, fileOverrides := s.place(key).variable != "", s.place(fileKey).variable != ""
		if inlineOverrides == fileOverrides {
			s.Errorf(fileKey, "stands beside `%s`; keep one of them", key)
		}
		if inlineOverrides {
			return inline
		}
	}
	text, err := textfile.Read(path, limit)
	if text = strings.TrimRight(text, "\n"); err != nil {
		s.Errorf(fileKey, "cannot read %s: %v", path, err)
	} else if text == "" {
		s.Errorf(fileKey, "%s is empty; write the %s into it", path, key)
	}
	return text
}
