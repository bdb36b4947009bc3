package config_test

import (
	"encoding/binary"
	"encoding/pem"
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"unicode/utf16"

	"iogateway/adapters"
	"iogateway/internal/config"
	"iogateway/internal/testutil/rig"
)

var loader = config.Loader{Types: adapters.All()}

func example(t testing.TB) string {
	text, err := os.ReadFile("../../config.example.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestTheExampleReadsTheSameHoweverItWasSaved(t *testing.T) {
	path := filepath.Join(t.TempDir(), "config.yaml")
	load := func(saved string) []any {
		if err := os.WriteFile(path, []byte(saved), 0o600); err != nil {
			t.Fatal(err)
		}
		c, err := loader.Load(path)
		if err != nil || len(c.Warnings) > 0 {
			t.Fatal(err, c.Warnings)
		}
		read := []any{c.Name, c.Zone.String(), c.DataDir, c.MQTT, c.Catalog, c.Points}
		for _, l := range c.Links {
			read = append(read, l.Bus)
		}
		return read
	}
	clean := example(t)
	windows := strings.ReplaceAll(clean, "\n", "\r\n")
	wide, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\uFEFF"+windows)))
	want := load(clean)
	for name, saved := range map[string]string{
		"BOM and CRLF":    "\uFEFF" + windows,
		"UTF-16":          string(wide),
		"upper-case keys": regexp.MustCompile(`(?m)(^ *|\{|, )\w+:( |$)|type: \w+|as: \w+`).ReplaceAllStringFunc(clean, strings.ToUpper),
		"trailing spaces": strings.ReplaceAll(clean, "\n", " \t\n"),
	} {
		if got := load(saved); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestDefaultsAreClosed(t *testing.T) {
	c, err := loader.Parse("/etc/gw/config.yaml", "devices:")
	if err != nil {
		t.Fatal(err)
	}
	got := []string{c.Name, c.MQTT.BaseTopic, c.Broker.Listen, c.HTTP.Listen, filepath.ToSlash(c.DataDir), c.HomeAssistant.Prefix}
	if want := []string{"iogateway", "iogateway", "127.0.0.1:1883", "127.0.0.1:8080", "/etc/gw/data", "homeassistant"}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestBrokerURLs(t *testing.T) {
	for text, want := range map[string]string{
		"broker":                "mqtt://broker:1883",
		"10.0.0.2:1884":         "mqtt://10.0.0.2:1884",
		"MQTTS://me:pw@broker":  "mqtts://broker:8883",
		"wss://broker/mqtt":     "wss://broker:443/mqtt",
		"tcp://[fe80::1]:11883": "mqtt://[fe80::1]:11883",
	} {
		if c, err := loader.Parse("c.yaml", "mqtt: {url: '"+text+"'}"); err != nil || c.MQTT.URL.String() != want {
			t.Errorf("%s: got %v, %v", text, c.MQTT.URL, err)
		}
	}
}

func TestTLSSettingsOnAPlainURLAreWarnedOf(t *testing.T) {
	server, dir := httptest.NewTLSServer(nil), t.TempDir()
	server.Close()
	ca := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
	if err := os.WriteFile(filepath.Join(dir, "ca.pem"), ca, 0o600); err != nil {
		t.Fatal(err)
	}
	for scheme, want := range map[string]bool{"mqtt": true, "ws": true, "mqtts": false, "wss": false} {
		c, err := loader.Parse(filepath.Join(dir, "c.yaml"), "mqtt: {url: '"+scheme+"://broker', tls: {ca_file: ca.pem}}")
		if err != nil {
			t.Fatal(err)
		}
		if warned := strings.Contains(fmt.Sprint(c.Warnings), "travels in clear"); warned != want {
			t.Errorf("%s: got %v", scheme, c.Warnings)
		}
	}
}

func TestMistakes(t *testing.T) {
	const ganitor = "{type: ganitor, link: 'tcp://a'}"
	for yaml, want := range map[string]string{
		"mqtt: {url: 'http://broker'}":                                         "start with mqtt://",
		"mqtt: {url: 'mqtt://me:hunter2/x@broker'}":                            "not a broker's address",
		"mqtt: {base_topic: a/+}":                                              "no + or #",
		"mqtt: {url: 'mqtts://broker', tls: {ca_file: none}}":                  "name the certificate of the CA",
		"http: {listen: 127.0.0.1:1883}":                                       "the embedded broker's",
		"ido: {p: {program: heating.ido}}":                                     "write `program_file: heating.ido`",
		"devices:\n  - type: ganitor":                                          "in the place of each dash",
		"devices:\n  a:\n    type:ganitor\n    link: x":                        "put a space after the colon",
		"mqtt: {password: hunter2, password_file: f}":                          "keep one of them",
		"name: homeassistant":                                                  "discovery prefix",
		"name: 'a#b'":                                                          "cannot serve as the base topic",
		"timezone: Mars/Olympus":                                               "is not a time zone",
		"broker: {listen: everywhere}":                                         "expected an address and a port",
		"devices: {status: " + ganitor + "}":                                   "is reserved",
		"devices: {Předsíň: " + ganitor + "}":                                  "put free text in `name`",
		"devices: {a: " + ganitor + ", A: " + ganitor + "}":                    "repeats the key",
		"devices: {a: " + ganitor + ", b: " + ganitor + "}":                    "leads to a already",
		"devices: {a: " + ganitor + ", b: {type: quido, link: 'tcp://a:502'}}": "one link carries one type",
		"devices: {a: {type: toaster, slots: 2}}":                              `"toaster" is not known`,
		"devices: [a]": "expected `key: value` lines",
	} {
		if got := rig.Mistakes(yaml, loader.Types...); !strings.Contains(got, want) || strings.Contains(got, "hunter2") {
			t.Errorf("%s\n got %s\nwant %s", yaml, got, want)
		}
	}
}

func FuzzConfig(f *testing.F) {
	f.Add(example(f))
	f.Add("a: &a {b: *a}\n<<: [*a]")
	path := filepath.Join(f.TempDir(), "config.yaml")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(strings.ToLower(text), "_file") {
			t.Skip("it would read files outside the test")
		}
		if _, err := loader.Parse(path, text); err != nil && !strings.HasPrefix(err.Error(), path+":") {
			t.Fatalf("an error with no place: %v", err)
		}
	})
}
