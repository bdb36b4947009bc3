package backup

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"iogateway/internal/config"
	"iogateway/internal/store"
)

const original = `# My house
mqtt:
  url: mqtt://broker
  password: 'first secret'
http:
  password: second-secret # was second-secret
ido:
  near: {program_file: programs/near.ido}
  far: {program_file: ../far.ido}
`

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, path, text string) string {
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func withStore(t *testing.T, configPath string, use func(*store.Store)) {
	s, err := store.Open(filepath.Join(filepath.Dir(configPath), "data"), zerolog.Nop())
	must(t, err)
	defer s.Close()
	use(s)
}

func addEvent(s *store.Store) (seq uint64) {
	s.Append("hall", func(given uint64) []byte { seq = given; return fmt.Append(nil, given) })
	return seq
}

func makeBackup(t *testing.T) (configPath string, archive []byte) {
	dir := filepath.Join(t.TempDir(), "site")
	configPath = write(t, filepath.Join(dir, "config.yaml"), original)
	write(t, filepath.Join(dir, "programs", "near.ido"), "1")
	write(t, filepath.Join(dir, "..", "far.ido"), "2")
	var out bytes.Buffer
	withStore(t, configPath, func(s *store.Store) {
		store.NewTable[int](s, "counts").Put("k", 5120)
		store.NewTable[string](s, "logins").Put("k", "third secret")
		addEvent(s)
		must(t, s.Sync(t.Context()))
		addEvent(s)
		b, err := New(config.Loader{}, configPath)
		must(t, err)
		must(t, b.Write(&out, s, "logins"))
	})
	return configPath, out.Bytes()
}

func restore(t *testing.T, archive []byte, configPath string) (Report, error) {
	return Restore(config.Loader{}, write(t, filepath.Join(t.TempDir(), "backup.tar.gz"), string(archive)), configPath)
}

func unpack(t *testing.T, archive []byte) map[string]string {
	files := map[string]string{}
	must(t, eachFile(write(t, filepath.Join(t.TempDir(), "file"), string(archive)), func(name string, _ int64, content io.Reader) error {
		whole, err := io.ReadAll(content)
		files[name] = string(whole)
		return err
	}))
	return files
}

// pack makes a file whose content starts with -> a link.
func pack(t *testing.T, files map[string]string) []byte {
	var out bytes.Buffer
	zipped := gzip.NewWriter(&out)
	archive := tar.NewWriter(zipped)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if target, isLink := strings.CutPrefix(files[name], "->"); isLink {
			must(t, archive.WriteHeader(&tar.Header{Name: name, Typeflag: tar.TypeSymlink, Linkname: target}))
			continue
		}
		must(t, archive.WriteHeader(&tar.Header{Name: name, Size: int64(len(files[name]))}))
		_, err := io.WriteString(archive, files[name])
		must(t, err)
	}
	must(t, errors.Join(archive.Close(), zipped.Close()))
	return out.Bytes()
}

// tree gives all the files around a config.
func tree(t *testing.T, configPath string) map[string]string {
	files, dir := map[string]string{}, os.DirFS(filepath.Dir(filepath.Dir(configPath)))
	must(t, fs.WalkDir(dir, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			content, _ := fs.ReadFile(dir, path)
			files[path] = string(content)
		}
		return err
	}))
	return files
}

func TestABackupHoldsNoSecret(t *testing.T) {
	_, archive := makeBackup(t)
	for name, content := range unpack(t, archive) {
		if strings.Contains(content, "secret") {
			t.Errorf("%s holds %q", name, content)
		}
	}
}

func TestARestoreInPlaceKeepsTheSecretsAndTheEventNumbers(t *testing.T) {
	configPath, archive := makeBackup(t)
	changed := "http:\n  password: second-secret # was second-secret\nmqtt:\n  password: 'first secret'\n"
	write(t, configPath, changed)
	withStore(t, configPath, func(s *store.Store) {
		store.NewTable[int](s, "counts").Put("k", 0)
		addEvent(s)
	})
	_, err := restore(t, archive, configPath)
	must(t, err)
	if files := tree(t, configPath); files["site/config.yaml"] != original || files["site/config.yaml.before-restore"] != changed {
		t.Errorf("the config is %s", files["site/config.yaml"])
	}
	withStore(t, configPath, func(s *store.Store) {
		count, _ := store.NewTable[int](s, "counts").Get("k")
		if waiting, _ := s.Backlog(); count != 5120 || waiting != 2 || addEvent(s) != 4 || s.Problem() != "" {
			t.Errorf("the count is %d, %d events wait, and the problem is %q", count, waiting, s.Problem())
		}
	})
}

func TestARestoreElsewhereLeavesNoKnownPasswordAndSaysWhatIsMissing(t *testing.T) {
	_, archive := makeBackup(t)
	configPath := filepath.Join(t.TempDir(), "site", "config.yaml")
	files := unpack(t, archive)
	files["files/.profile"] = "not named by the config"
	report, err := restore(t, pack(t, files), configPath)
	must(t, err)
	c, _ := config.Loader{}.Load(configPath)
	if len(c.HTTP.Password) < 20 || strings.Contains(c.HTTP.Password, "hidden") || c.HTTP.Password == c.MQTT.Password {
		t.Errorf("the password is %q", c.HTTP.Password)
	}
	if left := tree(t, configPath); left["site/programs/near.ido"] != "1" || left["far.ido"] != "" || left["site/.profile"] != "" {
		t.Errorf("it left %v", slices.Collect(maps.Keys(left)))
	}
	for _, want := range []string{"config.yaml:4: a backup holds no passwords", "config.yaml:6: ", "files/elsewhere/2-far.ido", "files/.profile"} {
		if !strings.Contains(strings.Join(report.ToDo, "\n"), want) {
			t.Errorf("%q is not in %q", want, report.ToDo)
		}
	}
}

func TestABadArchiveChangesNothing(t *testing.T) {
	configPath, archive := makeBackup(t)
	write(t, configPath, "name: changed")
	with := func(name, content string) []byte {
		files := unpack(t, archive)
		if files[name] = content; content == "" {
			maps.DeleteFunc(files, func(other, _ string) bool { return strings.HasPrefix(other, name) })
		}
		return pack(t, files)
	}
	flipped := bytes.Clone(archive)
	flipped[len(flipped)-6] ^= 1
	before := tree(t, configPath)
	for _, c := range []struct {
		archive []byte
		want    string
	}{
		{nil, "no .tar.gz"},
		{[]byte(original), "no .tar.gz"},
		{archive[:len(archive)/2], "cut short"},
		{archive[:len(archive)-1], "cut short"},
		{flipped, "damaged"},
		{with("files/../../../outside", "x"), "which no backup does"},
		{with("/outside", "x"), "which no backup does"},
		{with("files/programs/near.ido", "->../config.yaml"), "which no backup does"},
		{with("data/console.password", "x"), "no file of a store"},
		{with("config.yaml", ""), "holds no config.yaml"},
		{with("config.yaml", "{"), "config cannot be read"},
		{with("config.yaml", strings.Repeat("#", 9<<20)), "too large"},
		{with("data/", ""), "store is damaged or missing"},
		{with("data/tables", ""), "store is damaged or missing"},
		{with("data/events-00000000000000000001.log", "x"), "store is damaged or missing"},
	} {
		if _, err := restore(t, c.archive, configPath); err == nil || !strings.Contains(err.Error(), c.want) || !maps.Equal(before, tree(t, configPath)) {
			t.Errorf("got %v, want %s and no change", err, c.want)
		}
	}
}

func TestNoGatewayStartsOnAnInterruptedRestore(t *testing.T) {
	configPath, archive := makeBackup(t)
	data := filepath.Join(filepath.Dir(configPath), "data")
	replacement, err := store.NewReplacement(data)
	must(t, err)
	if _, err := replacement.Commit(func() error { return io.ErrUnexpectedEOF }); err == nil {
		t.Fatal("it succeeded")
	}
	replacement.Close()
	if _, err := store.Open(data, zerolog.Nop()); err == nil || !strings.Contains(err.Error(), "run gateway restore again") {
		t.Fatalf("got %v", err)
	}
	_, err = restore(t, archive, configPath)
	must(t, err)
	withStore(t, configPath, func(*store.Store) {})
}
