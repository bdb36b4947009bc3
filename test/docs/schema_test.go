package docs

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"iogateway/internal/config"
	"iogateway/internal/config/yamldoc"
)

const everything = "test/docs/testdata/everything.yaml"

func compileSchema(t *testing.T) *jsonschema.Schema {
	schema, err := jsonschema.NewCompiler().Compile(filepath.Join(repository, "config.schema.json"))
	must(t, err)
	return schema
}

func validate(schema *jsonschema.Schema, text string) error {
	var value any
	if err := yaml.Unmarshal([]byte(text), &value); err != nil {
		return err
	}
	asJSON, err := json.Marshal(value)
	if err == nil {
		value, err = jsonschema.UnmarshalJSON(bytes.NewReader(asJSON))
	}
	if err != nil {
		return err
	}
	return schema.Validate(value)
}

func TestShippedConfigsAreGoodAndNameTheSchema(t *testing.T) {
	schema := compileSchema(t)
	for path, want := range map[string]string{
		"config.example.yaml":       "config.schema.json",
		"deploy/config/config.yaml": "../../config.schema.json",
		"deploy/debian/config.yaml": "/usr/share/iogateway/config.schema.json",
	} {
		text := read(t, path)
		if err := errors.Join(checkConfig(filepath.Join(repository, path)), validate(schema, text)); err != nil {
			t.Errorf("%s: %v", path, err)
		}
		if line := "# yaml-language-server: $schema=" + want + "\n"; !strings.HasPrefix(text, line) {
			t.Errorf("for editors, %s should start with %s", path, line)
		}
	}
}

func TestTheSchemaCatchesSlips(t *testing.T) {
	schema := compileSchema(t)
	must(t, validate(schema, read(t, everything)))
	for _, slip := range []string{
		"devcies:",
		"devices: {a: {type: toaster}}",
		"devices: {a: {type: ganitor}}",
		"devices: {a: {type: ganitor, link: x, chip: gpiochip0}}",
		"devices: {a: {type: ganitor, link: x, poll: 5}}",
		"devices: {a: {type: ganitor, link: x, points: {out1: {puls: 1s}}}}",
		"devices: {status: {type: ganitor, link: x}}",
		"homeassistant: {enabled: maybe}",
	} {
		if validate(schema, slip) == nil {
			t.Errorf("the schema accepts %s", slip)
		}
	}
}

// alternatives lists a schema and all that it stands for. Of those that depend on a device's type, it takes typeName's, or all for "".
func alternatives(s *jsonschema.Schema, typeName string) []*jsonschema.Schema {
	if s == nil || s.If != nil && typeName != "" && s.If.Validate(map[string]any{"type": typeName}) != nil {
		return nil
	}
	all := []*jsonschema.Schema{s}
	for _, part := range slices.Concat(s.AllOf, s.AnyOf, []*jsonschema.Schema{s.Ref, s.Then}) {
		all = append(all, alternatives(part, typeName)...)
	}
	return all
}

func isClosed(s *jsonschema.Schema) bool { return s.AdditionalProperties == false }

// schemaPlaces finds, for each closed mapping of the schema, the paths of the sections of the config that it describes.
func schemaPlaces(s *jsonschema.Schema, path string, value any, places map[*jsonschema.Schema][]string) {
	section, _ := value.(map[string]any)
	typeName, _ := section["type"].(string)
	for _, s := range alternatives(s, typeName) {
		if isClosed(s) {
			places[s] = append(places[s], path)
		}
		for key, property := range s.Properties {
			schemaPlaces(property, joinKey(path, key), section[key], places)
		}
		if item, ok := s.AdditionalProperties.(*jsonschema.Schema); ok {
			for key, value := range section {
				schemaPlaces(item, joinKey(path, strings.ToLower(key)), value, places)
			}
		}
	}
}

func joinKey(path, key string) string { return strings.TrimPrefix(path+"."+key, ".") }

func TestTheSchemaKeepsInStepWithTheReader(t *testing.T) {
	text := read(t, everything)
	c, err := loader.Parse(everything, text)
	must(t, err)
	for _, family := range loader.Types {
		if !slices.ContainsFunc(c.Links, func(l *config.Link) bool { return l.Type == family }) {
			t.Errorf("add a device of the type %s to %s", family.Name, everything)
		}
	}
	var value any
	must(t, yaml.Unmarshal([]byte(text), &value))
	places, known := map[*jsonschema.Schema][]string{}, c.KnownKeys()
	schemaPlaces(compileSchema(t), "", value, places)

	undescribed := maps.Clone(known)
	for mapping, paths := range places {
		_, where, _ := strings.Cut(mapping.Location, "#")
		askedIn := map[string][]string{}
		for _, path := range paths {
			delete(undescribed, path)
			for _, key := range known[path] {
				askedIn[key] = append(askedIn[key], path)
			}
		}
		for key, paths := range askedIn {
			if property := mapping.Properties[key]; property == nil {
				t.Errorf("the reader takes %s, which the schema lacks at #%s", joinKey(paths[0], key), where)
			} else if property.Const == nil {
				compareValues(t, text, property, paths, key)
			}
		}
		for key := range mapping.Properties {
			if askedIn[key] == nil {
				t.Errorf("nothing in %s makes the reader ask for %s of #%s", everything, key, where)
			}
		}
	}
	for path, keys := range undescribed {
		// The reader opens a section whose keys the user chooses a second time, to look for some of its own.
		if len(keys) > 0 && !strings.HasSuffix(path, ".points") {
			t.Errorf("the schema lacks the section %s", path)
		}
	}
}

var keywords = regexp.MustCompile(`is not known; write one of (.*)`)

// compareValues requires that the schema objects to no value that the reader takes, and offers the reader's keywords.
func compareValues(t *testing.T, text string, property *jsonschema.Schema, paths []string, key string) {
	objection := func(path, value string) string {
		// Only the names of iDo variables hold dots, and they come last.
		levels := strings.Replace(strings.ReplaceAll(joinKey(path, key), ".", "__"), "__usr__", "__usr.", 1)
		_, err := config.Loader{Types: loader.Types, Environ: []string{yamldoc.EnvPrefix + levels + "=" + value}}.Parse(everything, text)
		problems, _ := errors.AsType[yamldoc.Problems](err)
		if i := slices.IndexFunc(problems, func(p yamldoc.Problem) bool { return p.Key == joinKey(path, key) }); i >= 0 {
			return problems[i].Message
		}
		return ""
	}
	for _, sample := range []string{"word", "true", "off", "0", "7", "0.5", "31h", "1h30m"} {
		if validate(property, sample) != nil && objection(paths[0], sample) == "" {
			t.Errorf("the reader takes `%s: %s`, and the schema does not", joinKey(paths[0], key), sample)
		}
	}
	if property.Enum == nil {
		if list := keywords.FindStringSubmatch(objection(paths[0], "nonsense")); list != nil {
			t.Errorf("the schema should offer %s for %s", list[1], joinKey(paths[0], key))
		}
		return
	}
	var offered, taken []string
	for _, value := range property.Enum.Values {
		offered = append(offered, fmt.Sprint(value))
	}
	for _, path := range paths {
		if list := keywords.FindStringSubmatch(objection(path, "nonsense")); list != nil {
			taken = append(taken, strings.Split(list[1], ", ")...)
		}
	}
	slices.Sort(offered)
	slices.Sort(taken)
	if taken = slices.Compact(taken); !slices.Equal(offered, taken) {
		t.Errorf("for %s the schema offers %v, and the reader takes %v", joinKey(paths[0], key), offered, taken)
	}
}
