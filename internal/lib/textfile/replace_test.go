//go:build unix

package textfile

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func opened(t *testing.T, content string, mode os.FileMode) *File {
	t.Helper()
	path := filepath.Join(t.TempDir(), "config.yaml")
	if err := errors.Join(os.WriteFile(path, []byte(content), mode), os.Chmod(path, mode)); err != nil {
		t.Fatal(err)
	}
	f, err := Open(path, 100)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); string(got) != want {
		t.Errorf("%s holds %q (%v), want %q", filepath.Base(path), got, err, want)
	}
}

func TestReplaceWritesAsTheFileWasWritten(t *testing.T) {
	for before, after := range map[string]string{
		"a\n":                       "ž\n",
		"\uFEFFa\r\n":               "\uFEFFž\r\n",
		"\xFF\xFEa\x00\r\x00\n\x00": "\xFF\xFE\x7E\x01\r\x00\n\x00",
	} {
		f := opened(t, before, 0o640)
		if err := f.Replace("ž\n"); err != nil {
			t.Fatal(err)
		}
		wantContent(t, f.Path, after)
		wantContent(t, f.Path+".bak", before)
		entries, _ := os.ReadDir(filepath.Dir(f.Path))
		for _, entry := range entries {
			if info, _ := entry.Info(); info.Mode() != 0o640 || len(entries) != 2 {
				t.Errorf("%s, one of %d files, has the mode %v", entry.Name(), len(entries), info.Mode())
			}
		}
	}
}

func TestReplaceKeepsALink(t *testing.T) {
	target, link := opened(t, "a", 0o600).Path, filepath.Join(t.TempDir(), "link")
	if err := os.Symlink(target, link); err != nil {
		t.Fatal(err)
	}
	f, err := Open(link, 100)
	if err != nil {
		t.Fatal(err)
	}
	if err := f.Replace("b"); err != nil {
		t.Fatal(err)
	}
	wantContent(t, target, "b")
	wantContent(t, link, "b")
}

func TestReplaceRefuses(t *testing.T) {
	f := opened(t, "a", 0o444)
	if err := f.Replace("b"); !errors.Is(err, ErrReadOnly) {
		t.Errorf("a read-only file gave %v", err)
	}
	wantContent(t, f.Path, "a")

	f = opened(t, "a", 0o600)
	if err := os.WriteFile(f.Path, []byte("theirs"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := f.Replace("b"); !errors.Is(err, ErrChanged) {
		t.Errorf("a changed file gave %v", err)
	}
	wantContent(t, f.Path, "theirs")
}
