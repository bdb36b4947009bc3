package auth

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"iogateway/internal/testutil/record"
)

func TestOnlyLoopbackGoesWithoutAPassword(t *testing.T) {
	for listen, open := range map[string]bool{
		"127.0.0.1:1": true, "[::1]:1": true, "localhost:1": true,
		":1": false, "0.0.0.0:1": false, "[::]:1": false, "192.168.1.2:1": false, "pi.lan:1": false,
	} {
		if password, err := Password(listen, "", filepath.Join(t.TempDir(), "p"), zerolog.Nop()); err != nil || (password == "") != open {
			t.Errorf("%s: %q, %v", listen, password, err)
		}
	}
}

func TestAGeneratedPasswordIsPrivateKeptAndNotLogged(t *testing.T) {
	file, log := filepath.Join(t.TempDir(), "data", "broker.password"), &record.Text{}
	first, _ := Password(":1883", "", file, zerolog.New(log))
	second, _ := Password(":1883", "", file, zerolog.New(log))
	info, err := os.Stat(file)
	if err != nil || len(first) < 20 || first != second || runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Fatalf("%q, then %q, in %v: %v", first, second, info, err)
	}
	if log.Count("broker.password") != 2 || log.Count(first) != 0 {
		t.Errorf("logged %s", log)
	}
	if _, err := Password(":1883", "", filepath.Join(file, "impossible"), zerolog.Nop()); err == nil {
		t.Error("it opened up when no password could be kept")
	}
}

func TestADamagedPasswordFileIsReplaced(t *testing.T) {
	const generated = "ABCDEFGHIJKLMNOPQRSTUVW234"
	for content, sound := range map[string]bool{
		generated + "\n": true, generated: true, "my own heslo č.1": true, "MINE\r\n": true,
		"": false, "AB": false, generated[:20]: false, "\x00\x00\x00": false, "\xff\xff": false, "ABC\x04EF\n": false,
	} {
		file, log := filepath.Join(t.TempDir(), "p"), &record.Text{}
		if err := os.WriteFile(file, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		password, err := Password(":1883", "", file, zerolog.New(log))
		now, _ := os.ReadFile(file)
		if err != nil || password != strings.TrimSpace(string(now)) || (string(now) == content) != sound || (log.Count("was damaged") == 0) != sound {
			t.Errorf("%q became %q: %v, %s", content, now, err, log)
		}
	}
}
