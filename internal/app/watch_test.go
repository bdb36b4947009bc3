package app

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAFileIsReadOnlyOnceItHasSettled(t *testing.T) {
	path := filepath.Join(t.TempDir(), "config.yaml")
	var w watchedFiles
	poll := func(text string, want bool) {
		t.Helper()
		if text != "" {
			if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if got := w.poll(); got != want {
			t.Fatalf("got %v", got)
		}
	}
	w.reset([]string{path}, nil)
	poll("", false)
	poll("half", false)
	poll("", false)
	poll("half and the rest", false)
	poll("", false)
	poll("", true)

	// A save between the Stat and the end of loading is not missed.
	before := statFiles([]string{path})
	poll("saved while loading", false)
	w.reset([]string{path}, before)
	poll("", false)
	poll("", false)
	poll("", true)
}
