//go:build linux

// Package ship runs what the image, the compose file and the Debian package tell a machine to run.
package ship

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestMain(m *testing.M) { testbed.Main(m) }

const repository = "../.."

func read(t *testing.T, path string) string {
	t.Helper()
	if !filepath.IsAbs(path) {
		path = filepath.Join(repository, path)
	}
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

// find returns the first group of each match in text, where ^ and $ stand for the ends of a line. There must be one.
func find(t *testing.T, text, pattern string) (found []string) {
	t.Helper()
	for _, match := range regexp.MustCompile("(?m)"+pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	if found == nil {
		t.Fatalf("nothing matches %s", pattern)
	}
	return found
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
