package yamldoc

import (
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

// Secret reads key, or the file that key_file names.
func (s *Section) Secret(key string) string {
	const limit = 64 << 10
	fileKey := key + "_file"
	inline, path := s.String(key, ""), s.Path(fileKey, "")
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
