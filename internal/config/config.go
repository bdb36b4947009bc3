// Package config reads a whole config file into the settings of each part of the
// gateway, and checks what joins them. It touches no device.
package config

import (
	"errors"
	"strings"
	"time"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver"
	"iogateway/internal/hub"
	"iogateway/internal/logging"
	"iogateway/internal/mqtt/broker"
	"iogateway/internal/points"
	"iogateway/internal/virtual"
	"iogateway/internal/virtual/kinds"
)

// Config is a checked config file. It is never changed once loaded.
type Config struct {
	Path          string
	Name          string
	Zone          *time.Location
	DataDir       string
	MQTT          MQTT
	Broker        broker.Settings
	HomeAssistant HomeAssistant
	HTTP          HTTP
	History       bool
	SNMP          SNMP
	Log           logging.Settings

	Links   []*Link
	Virtual []virtual.Settings // by the index of kinds.All
	Points  *points.Settings
	Catalog hub.Catalog
	Order   []string // the ids of the catalog: devices, covers, programs, each as in the file
	Traced  map[string]bool

	Empty     bool // the file holds nothing but comments
	Warnings  yamldoc.Problems
	Files     []string            // those whose change reloads the config
	Paths     []yamldoc.NamedPath // every file and folder that it names
	KnownKeys func() map[string][]string
}

// MayReplace refuses an empty file in place of a config that has settings: an editor that crashes leaves one behind.
func (c *Config) MayReplace(running *Config) error {
	if c.Empty && !running.Empty {
		return yamldoc.Problems{{File: c.Path, Line: 1, Message: "the file is empty; to remove every setting on purpose, leave the line `devices:`"}}
	}
	return nil
}

// ShortForms gives, for each top-level key that may hold a single value, the key below it that the value stands for.
var ShortForms = map[string]string{"mqtt": "url", "homeassistant": "enabled", "http": "listen"}

func (r *reader) section(key string) *yamldoc.Section { return r.root.Expand(key, ShortForms[key]) }

// Loader reads config files.
type Loader struct {
	Types   []*driver.Type
	Environ []string
	// Defaults is YAML for the keys that the file leaves out.
	Defaults string
	// Unsaved stands in for program files, by their path in Config.Files.
	Unsaved map[string]string
	// CheckPath, if set, may refuse a path before anything is read from it.
	CheckPath func(yamldoc.NamedPath) error
}

// Load reads and checks a file. With an error, which is yamldoc.Problems, the Config holds only what could be read.
func (l Loader) Load(path string) (*Config, error) {
	return l.read(path, func() (*yamldoc.Document, error) { return l.layers().Load(path) })
}

// Parse is Load for text that is about to be saved at path.
func (l Loader) Parse(path, text string) (*Config, error) {
	return l.read(path, func() (*yamldoc.Document, error) { return l.layers().Parse(path, text) })
}

func (l Loader) layers() yamldoc.Layers {
	return yamldoc.Layers{Defaults: l.Defaults, Environ: l.Environ}
}

// safetyKeys protect something, so that one left without a value must not pass for one that was never written.
var safetyKeys = []string{
	"max_on", "pulse", "interlock", "pause", "on_start", "on_stop", "failsafe", "max_age",
	"frost", "min_on", "min_off", "on_sensor_loss", "window", "min", "max",
	"edit", "retained_commands", "ca_file", "cert_file", "key_file",
}

// reader holds what the parts of one file need to know of each other.
type reader struct {
	*Config
	types  []*driver.Type
	root   *yamldoc.Section
	points *points.Reader
}

func (l Loader) read(path string, open func() (*yamldoc.Document, error)) (*Config, error) {
	doc, err := open()
	if err != nil {
		return &Config{Path: path}, err
	}
	// The document would take more memory than the config itself, so it is not kept.
	defer doc.Release()
	c, err := l.readDocument(path, doc)
	c.KnownKeys = func() map[string][]string {
		again, err := open()
		if err != nil {
			return nil
		}
		_, _ = l.readDocument(path, again) // only to have its keys asked for
		return again.KnownKeys()
	}
	return c, err
}

func (l Loader) readDocument(path string, doc *yamldoc.Document) (*Config, error) {
	c := &Config{Path: path, Catalog: hub.Catalog{}, Traced: map[string]bool{}}
	doc.Unsaved, doc.CheckPath, doc.NeverEmpty = l.Unsaved, l.CheckPath, safetyKeys
	root := doc.Root()
	r := &reader{Config: c, types: l.Types, root: root, points: points.NewReader()}
	c.Name = yamldoc.Get(root, "name", "iogateway", parseName)
	c.Zone = root.Location("timezone", time.Local)
	c.DataDir = root.Path("data_dir", "data")
	if c.DataDir == "" {
		root.Errorf("data_dir", "is empty; name a folder, or remove the key")
	}
	r.readMQTT()
	r.readHTTP()
	r.readHistory()
	r.readSNMP()
	c.Log = logging.Read(root.Section("log"))
	c.Log.Name, c.Log.Zone = c.Name, c.Zone

	r.readDevices()
	r.warnOfSwappingPorts()
	site := virtual.Site{Zone: c.Zone, Declare: func(plan hub.Plan, s *yamldoc.Section) { r.declare(&plan, s) }}
	for _, read := range kinds.All {
		c.Virtual = append(c.Virtual, read(root, site))
	}
	for _, settings := range c.Virtual {
		settings.Bind(c.Catalog, r.points.Claim)
	}
	c.Points = r.points.Finish(root)

	if doc.Empty() {
		root.Warnf("", "the file has no settings, so the defaults apply")
	}
	err := doc.Finish()
	c.Warnings, c.Files = doc.Warnings(), doc.Files()
	c.Empty, c.Paths = doc.Empty(), doc.Paths()
	return c, err
}

func parseName(text string) (string, error) {
	const longest = 100
	if text == "" || len(text) > longest || strings.ContainsAny(text, "\r\n\t") {
		return "", errors.New("the gateway's name must be one short line; write it like house")
	}
	return text, nil
}

// declare enters a device, chip, cover or program into the one name space that
// they share, and reads the options that all of them take.
func (r *reader) declare(plan *hub.Plan, s *yamldoc.Section) {
	r.checkRole(plan, s)
	if other := r.Catalog[plan.ID]; other != nil {
		s.Errorf("", "the id %s is taken by a %s; devices, chips, covers and programs share one name space, so rename one", plan.ID, other.Type)
	} else {
		r.Order = append(r.Order, plan.ID)
	}
	r.Catalog[plan.ID] = r.points.Device(plan, s)
}
