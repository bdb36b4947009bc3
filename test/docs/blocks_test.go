package docs

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"iogateway/adapters"
	"iogateway/ido"
	"iogateway/internal/config"
)

var loader = config.Loader{Types: adapters.All()}

var marks = map[string][]string{"yaml": {"other"}, "sh": {"norun"}, "text": {"typed", "published"}}

func TestBlocksAreWhatTheySay(t *testing.T) {
	schema := compileSchema(t)
	eachPage(t, func(t *testing.T, p page) {
		dir := newFolder(t)
		// A config may stand before the program that it names.
		for _, b := range p.blocks {
			save(t, dir, b)
		}
		for _, b := range p.blocks {
			var err error
			switch {
			case b.file() == "" && b.mark != "" && !slices.Contains(marks[b.language], b.mark):
				err = errors.New("this mark is not known")
			case b.file() == configFile:
				save(t, dir, b)
				err = errors.Join(checkConfig(filepath.Join(dir, configFile)), validate(schema, b.text))
			case b.language == "yaml":
				err = yaml.Unmarshal([]byte(b.text), new(yaml.Node))
			case b.language == "json":
				err = checkJSON(b.text)
			case b.language == "ido":
				_, err = ido.Compile(b.text)
			case b.language != "sh" && b.language != "text" && startsACommand.MatchString(b.text):
				err = errors.New("commands belong in an sh block, and output in a text block")
			}
			if err != nil {
				t.Errorf("%s: %v", b.place, err)
			}
		}
	})
}

var startsACommand = regexp.MustCompile(`(?m)^(\$ )?(gateway|mosquitto_[ps]ub|curl) `)

func checkConfig(path string) error {
	c, err := loader.Load(path)
	if err == nil && len(c.Warnings) > 0 {
		return c.Warnings
	}
	return err
}

// checkJSON takes several values, as in a log.
func checkJSON(text string) (err error) {
	for values := json.NewDecoder(strings.NewReader(text)); err == nil; {
		err = values.Decode(new(json.RawMessage))
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

var secretFile = regexp.MustCompile(`\b((?:password|ca|cert|key)_file): *[^\s,}]+`)

// save writes a block that stands for a file. The secrets that a config names are made up.
func save(t *testing.T, dir string, b block) {
	if b.file() == "" {
		return
	}
	if b.file() == configFile && secretFile.MatchString(b.text) {
		write(t, filepath.Join(dir, "secret"), selfSigned(t))
		b.text = secretFile.ReplaceAllString(b.text, "$1: secret")
	}
	write(t, filepath.Join(dir, b.file()), b.text)
}

// selfSigned makes a certificate and its key, which serve as a password too.
func selfSigned(t *testing.T) string {
	public, private, err := ed25519.GenerateKey(nil)
	must(t, err)
	certificate, err := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, public, private)
	must(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})) +
		string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}))
}
