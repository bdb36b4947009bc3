package edit

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"iogateway/internal/config"
)

// editing is an Editor on a config in a folder of its own, which has a neighbour, ../outside.
type editing struct {
	*Editor
	t   *testing.T
	dir string
}

func startEditing(t *testing.T, text string, environ ...string) editing {
	t.Helper()
	e := editing{Editor: &Editor{Loader: config.Loader{Environ: environ}}, t: t, dir: filepath.Join(t.TempDir(), "config")}
	for name, content := range map[string]string{"config.yaml": text, "mqtt.secret": "XXfile", "p.ido": "1", "../outside/p.ido": "XXoutside +"} {
		path := filepath.Join(e.dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	var current *config.Config
	e.Config = func() *config.Config { return current }
	e.Reload = func() (err error) {
		current, err = e.Loader.Load(filepath.Join(e.dir, "config.yaml"))
		return err
	}
	if err := e.Reload(); err != nil {
		t.Fatal(err)
	}
	e.Started = current
	return e
}

func (e editing) text() Text {
	e.t.Helper()
	text, err := e.Text()
	if err != nil {
		e.t.Fatal(err)
	}
	return text
}

// expect checks a save's result: a refusal that holds want and changes nothing, or with "" none.
func (e editing) expect(want string, save func(Text) error) {
	e.t.Helper()
	before := e.text()
	err := save(before)
	after := e.text()
	if want == "" && err != nil || want != "" && (!strings.Contains(fmt.Sprint(err), want) || after.File.Text != before.File.Text) {
		e.t.Errorf("got %v, want %q; the file is\n%s", err, want, after.File.Text)
	}
	if shown := fmt.Sprint(err, after.Masked); strings.Contains(shown, "XX") {
		e.t.Errorf("a secret shows in %s", shown)
	}
}

func (e editing) put(text, want string) {
	e.t.Helper()
	e.expect(want, func(seen Text) error {
		_, checked := e.CheckText(text)
		saved := e.SaveText(text, seen.File.Revision())
		if fmt.Sprint(checked) != fmt.Sprint(saved) {
			e.t.Errorf("the check said %v, and the save %v", checked, saved)
		}
		return saved
	})
}

func (e editing) form(want string, fill func(*Plan)) {
	e.t.Helper()
	e.expect(want, func(seen Text) error {
		plan := Plan{Revision: seen.File.Revision()}
		fill(&plan)
		return e.Save(func(File) (Plan, error) { return plan, nil })
	})
}

func (e editing) holds(want string) {
	e.t.Helper()
	if got := e.text().File.Text; got != want {
		e.t.Errorf("the file is %q, want %q", got, want)
	}
}

const withLogins = "mqtt:\n  url: mqtt://broker.example\n  password: 'XX, one'\nhttp: {password: XXtwo}\n"

func TestSecretsAreKeptOnTheWayBack(t *testing.T) {
	e := startEditing(t, withLogins)
	e.put("name: a\n"+e.text().Masked, "")
	e.holds("name: a\n" + withLogins)
	e.put("http:\n  password: <hidden-2>\nmqtt: {url: broker.example, password: \"<hidden-1>\"}\n", "")
	e.holds("http:\n  password: XXtwo\nmqtt: {url: broker.example, password: 'XX, one'}\n")
}

func TestACommentDoesNotRevealAReplacedSecret(t *testing.T) {
	e := startEditing(t, "# it is XXone\nhttp: {password: XXone}\n")
	e.form("", func(p *Plan) { p.Set("XXnew", "http", "password") })
	e.holds("# it is <hidden-1>\nhttp: {password: XXnew}\n")
}

func TestASecretCannotBeMovedIntoView(t *testing.T) {
	e := startEditing(t, withLogins)
	for _, text := range []string{
		"name: <hidden-2>",
		"name: 'password: <hidden-2> # '",
		"http: {password: &p <hidden-2>}\nname: *p",
		"http: {password: &p <hidden-2>}\n*p : 1",
		"mqtt: {url: 'ws://other.example/password=<hidden-2> # '}",
		"ido: {p: {program: a, variables: {password: <hidden-2>}}}",
		"http: {password: <hidden-9>}",
	} {
		e.put(text, "cannot be kept in this place")
	}
	e.form("cannot be kept in this place", func(p *Plan) { p.Rename("username", "mqtt", "password") })
}

func TestAStoredSecretGoesToNoNewAddress(t *testing.T) {
	const refused = "would send a stored password"
	for _, e := range []editing{
		startEditing(t, withLogins),
		startEditing(t, "mqtt: {url: 'mqtts://me:XXone@broker.example'}"),
		startEditing(t, "mqtt: {url: broker.example, password_file: mqtt.secret}"),
		startEditing(t, "mqtt: {url: broker.example}", "IOGATEWAY_MQTT__PASSWORD=XXone"),
	} {
		e.put(strings.Replace(e.text().Masked, "broker.example", "other.example", 1), refused)
		e.put(e.text().Masked+"\nname: a", "")
	}
	e := startEditing(t, withLogins)
	e.form(refused, func(p *Plan) { p.Set("ws://broker.example", "mqtt", "url") })
	e.put("mqtt: {url: other.example, password: XXtyped}\nhttp: {password: <hidden-2>}\n", "")
	e.put("mqtt: {url: other.example, password: <hidden-2>}\n", refused)
	e.put("mqtt: {url: other.example, password_file: mqtt.secret}\n", refused)
}

func TestOnlyFilesInTheFolderCanBeNewlyNamed(t *testing.T) {
	e := startEditing(t, "data_dir: ../data\nhttp: {password_file: mqtt.secret}\n")
	if err := os.Symlink("../outside", filepath.Join(e.dir, "link")); err != nil {
		t.Skip(err)
	}
	for _, path := range []string{"../outside/p.ido", "../outside/absent.ido", "link/p.ido", "link/new/p.ido", filepath.Dir(e.dir) + "/outside/p.ido", e.dir + "/link/../outside/p.ido"} {
		e.put("ido: {p: {program_file: "+path+"}}", "outside the config's folder")
		e.form("outside the config's folder", func(p *Plan) { p.Set(path, "broker", "password_file") })
	}
	socket := filepath.ToSlash(filepath.Dir(e.dir)) + "/outside/socket"
	e.put("log: {syslog: "+socket+"}", "outside the config's folder")
	e.put("log: {syslog: {url: 'unix://"+socket+"'}}", "outside the config's folder")
	e.put("data_dir: ../other", "outside the config's folder")
	e.put("ido: {p: {program_file: mqtt.secret}}", "only a .ido or .yaml file")
	e.put("ido: {p: {program_file: config.yaml}}", "only a .ido or .yaml file")
	e.put("data_dir: ../data\nido: {p: {program_file: p.ido}}", "")
}

func TestASyslogSocketThatWasNamedByHandMayStay(t *testing.T) {
	e := startEditing(t, "log: {syslog: /absent/socket}\n")
	e.put("log: {syslog: {url: /absent/socket, level: error}}", "")
}

func TestFromAnEmptyFileAndBack(t *testing.T) {
	e := startEditing(t, "# mine\n")
	restore := func(seen Text) error { return e.Restore(seen.File.Revision()) }
	e.expect("no previous version", restore)
	e.form("", func(p *Plan) { p.Set("a", "name") })
	e.put("", "the file is empty")
	e.expect("", restore)
	e.holds("# mine\ndevices:\n")
	e.expect("", restore)
	e.holds("# mine\nname: a\n")
}

func TestAShortFormKeepsItsValueWhenItGrows(t *testing.T) {
	e := startEditing(t, "mqtt: me:XXone@broker.example # mine\n")
	e.form("", func(p *Plan) { p.Set("home", "mqtt", "base_topic") })
	e.holds("mqtt: # mine\n  url: me:XXone@broker.example\n  base_topic: home\n")
}

func TestEditingCanBeTurnedOff(t *testing.T) {
	e := startEditing(t, "name: a\n")
	e.put("http: {edit: false}", "")
	e.put("name: b", "turned off")
	e.form("turned off", func(p *Plan) { p.Set("b", "name") })
	e.expect("turned off", func(seen Text) error { return e.Restore(seen.File.Revision()) })
}

func TestTheTreeIsResolvedAndMasked(t *testing.T) {
	file, err := startEditing(t, "x-a: &a {Password: XXone, username: 007}\nmqtt: {<<: *a, url: 'me:XXtwo@host', tls: }\n").Open()
	want := "map[Password:<hidden-1> tls:<nil> url:me:<hidden-2>@host username:007]"
	if got := fmt.Sprint(file.Tree("mqtt")); got != want || err != nil {
		t.Errorf("got %s, %v", got, err)
	}
}
