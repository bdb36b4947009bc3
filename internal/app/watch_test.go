package app

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAFileIsReadOnlyOnceItHasSettled(t *testing.T) {
	path := filepath.Join(t.TempDir(), "config.yaml")
	var w watchedFiles
	look := func(text string, want bool) {
		t.Helper()
		if text != "" {
			if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if got := w.settledAnew(); got != want {
			t.Fatalf("got %v", got)
		}
	}
	w.reset([]string{path}, nil)
	look("", false)
	look("half", false)
	look("", false)
	look("half and the rest", false)
	look("", false)
	look("", true)

	// A save between the look and the end of loading is not missed.
	before := lookAt([]string{path})
	look("saved while loading", false)
	w.reset([]string{path}, before)
	look("", false)
	look("", false)
	look("", true)
}
