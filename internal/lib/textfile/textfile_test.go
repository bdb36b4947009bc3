package textfile

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDecodeReadsWhatEditorsSave(t *testing.T) {
	for name, saved := range map[string]string{
		"plain":            "a\nž\n",
		"BOM and CRLF":     "\xEF\xBB\xBFa\r\nž\r\n",
		"CR":               "a\rž\r",
		"Ctrl-Z":           "a\nž\n\x1a",
		"UTF-16LE":         "\xFF\xFEa\x00\r\x00\n\x00\x7E\x01\n\x00",
		"UTF-16BE":         "\xFE\xFF\x00a\x00\n\x01\x7E\x00\n",
		"UTF-16LE, no BOM": "a\x00\n\x00\x7E\x01\n\x00",
		"UTF-32LE":         "\xFF\xFE\x00\x00a\x00\x00\x00\n\x00\x00\x00\x7E\x01\x00\x00\n\x00\x00\x00",
	} {
		if got, err := Decode([]byte(saved)); got != "a\nž\n" || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestDecodeNamesTheLineOfALegacyByte(t *testing.T) {
	_, err := Decode([]byte("a\r\nb\r\ngar\xE1\x9E"))
	if got, ok := errors.AsType[*EncodingError](err); !ok || *got != (EncodingError{Line: 3, Byte: 0xE1}) {
		t.Fatalf("got %#v", err)
	}
}

func TestReadHoldsToTheLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(strings.Repeat("x", 2048)), 0o600); err != nil {
		t.Fatal(err)
	}
	if text, err := Read(path, 2048); len(text) != 2048 {
		t.Errorf("at the limit: %v", err)
	}
	if _, err := Read(path, 1024); err == nil || !strings.Contains(err.Error(), "1 KiB") {
		t.Errorf("past the limit: %v", err)
	}
}
