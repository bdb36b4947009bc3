package config_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"iogateway/internal/config"
	"iogateway/internal/config/yamldoc"
)

func withPoint(options string) string {
	return "devices:\n  hall:\n    type: ganitor\n    link: tcp://a\n    points:\n      " + options + "\n"
}

// said gives the mistakes and warnings of a config.
func said(text string) string {
	c, err := loader.Parse("c.yaml", text)
	return fmt.Sprint(err, " ", c.Warnings)
}

func TestTheRealCauseIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		withPoint("out1: {pulse: 1,5s}"):             "c.yaml:6: devices.hall.points.out1.pulse: the comma in 1,5s ends the value; write a decimal point: 1.5s ",
		withPoint("out1: { max_on: 1,5 h }"):         "write a decimal point: 1.5 h ",
		withPoint("out1:\n        pulse: 1,5s"):      "has a comma",
		withPoint("out1: {name: Hall, upstairs}"):    "put quotes around a value that holds a comma",
		withPoint("relay1: {}"):                      "did you mean out1?",
		withPoint("input2: {}"):                      "did you mean in2?",
		withPoint("out1: {max_on: }"):                "c.yaml:6: devices.hall.points.out1.max_on: is empty",
		withPoint("out1:\n        pulse: #1s"):       "c.yaml:7: devices.hall.points.out1.pulse: is empty",
		withPoint("out1: {interlock: ~}"):            "interlock: is empty",
		withPoint("out1: {}") + "devices:\n  b: {}":  "c.yaml:7: devices: repeats the key on line 1; merge the two",
		"devices: {a: {type: quido, link: ttyUSB0}}": "write /dev/ttyUSB0",
		"mqtt: false":               "c.yaml:1: mqtt: takes a broker's address",
		"# nothing yet":             "<nil> c.yaml:1: the file has no settings",
		"http:\n  password_file:\n": "c.yaml:2: http.password_file: is empty",
	} {
		if got := said(text); !strings.Contains(got, want) {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestASecretThatYAMLSwallowsIsNoticedAndNeverEchoed(t *testing.T) {
	for text, want := range map[string]string{
		"http:\n  password: #XX1":                      "c.yaml:2: http.password: is empty",
		"http:\n  password: &XX1":                      "c.yaml:2: http.password: is empty",
		"broker: {password: ''}":                       "broker.password: is empty",
		"http:\n  password: XX #XX":                    "<nil> c.yaml:2: http.password: may be cut short",
		"http:\n  password: &XX XX":                    "<nil> c.yaml:2: http.password: may be cut short",
		"http:\n  password: !XX":                       "quote a value that starts with !",
		"http: {password: XX,XX1,XX1}":                 "http.password: a comma ends the value",
		"http: {password: 12,34XX}":                    "http.password: a comma ends the value",
		"http: {password: XX, XX: XX}":                 "if the comma belongs to the secret",
		"mqtt: {url: mqtt://me:XX,XX@host}":            "mqtt.url: a comma ends the value",
		"mqtt: {url: mqtt://me:XX,XX@host:1883, a: 1}": "mqtt.url: a comma ends the value",
		"mqtt: {url: host, password XX}":               "mqtt.password: unknown key",
		"mqtt: {url: host, password=XX}":               "mqtt.password: unknown key",
		"mqtt: {mqtt://me:XX@host}":                    "unknown key",
		"mqtt:\n  version: 5\n    password:XX":         "mqtt.version: what is written here",
		"devices: {password=XX: {}}":                   "is not an id",
		"http:\n  password: \"XX\\qXX\"":               "c.yaml:2: not valid YAML",
	} {
		if got := said(text); !strings.Contains(got, want) || strings.Contains(got, "XX") {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
	for _, text := range []string{"http:\n  password: abc  # mine", "http: {password: 'a #b'} #mine", "http: {password: &p a,edit: no}\nbroker: {password: *p}"} {
		if got := said(text); got != "<nil> " {
			t.Errorf("%s\n got %s", text, got)
		}
	}
}

func TestOrdinarySpellings(t *testing.T) {
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	withLogin := config.Loader{Types: loader.Types, Environ: []string{"IOGATEWAY_MQTT__USERNAME=me"}}
	c, err := withLogin.Parse("c.yaml", "homeassistant: false\nmqtt: mqtt://host\nhttp: off\ndata_dir: ~/data\n"+withPoint("out1: {max_on: 00:20:00}\n      out2: {max_on: 20 minutes}"))
	if err != nil {
		t.Fatal(err)
	}
	got := []string{fmt.Sprint(c.HomeAssistant.Enabled), c.MQTT.URL.String(), c.MQTT.Username, c.HTTP.Listen, c.DataDir}
	if want := []string{"false", "mqtt://host:1883", "me", "", filepath.Join(home, "data")}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestABrokenLineOfTheExampleIsNamed(t *testing.T) {
	lines := strings.Split(example(t), "\n")
	keyLine := regexp.MustCompile(`^ *[\w.]+:( |$)`)
	for name, damage := range map[string]func(string) string{
		"a space less":             func(line string) string { return strings.TrimPrefix(line, " ") },
		"a space more":             func(line string) string { return " " + line },
		"a tab":                    func(line string) string { return "\t" + strings.TrimLeft(line, " ") },
		"no space after the colon": func(line string) string { return strings.Replace(line, ": ", ":", 1) },
		"no colon":                 func(line string) string { return strings.Replace(line, ":", "", 1) },
		"no closing brace":         func(line string) string { return strings.Replace(line, "}", "", 1) },
		"no opening brace":         func(line string) string { return strings.Replace(line, "{", "", 1) },
		"an open quote":            func(line string) string { return strings.Replace(line, ": ", `: "`, 1) },
	} {
		for i, line := range lines {
			if !keyLine.MatchString(line) {
				continue
			}
			broken := slices.Clone(lines)
			broken[i] = damage(line)
			_, err := loader.Parse("c.yaml", strings.Join(broken, "\n"))
			problems, _ := errors.AsType[yamldoc.Problems](err)
			if err != nil && !slices.ContainsFunc(problems, func(p yamldoc.Problem) bool { return p.Line == i+1 }) {
				t.Errorf("%s on line %d, %q: %v", name, i+1, broken[i], err)
			}
		}
	}
}
