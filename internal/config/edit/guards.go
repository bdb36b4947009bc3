package edit

import (
	"cmp"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"iogateway/internal/config"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/server/auth"
)

// guards limit what a save may newly do, so that the console's password
// gives no access to the machine's files or to the other passwords.
type guards struct {
	path    string
	started *config.Config
	known   []*config.Config // at the start, in force, and on disk
}

// checkPath is asked before a file that the new config names is read.
func (g guards) checkPath(named yamldoc.NamedPath) error {
	if slices.ContainsFunc(g.known, func(c *config.Config) bool { return slices.Contains(c.Paths, named) }) {
		return nil
	}
	target := realPath(named.Path)
	if relative, err := filepath.Rel(realPath(filepath.Dir(g.path)), target); err != nil || !filepath.IsLocal(relative) {
		return errors.New("is outside the config's folder, which the console may not newly name; move it into that folder, or edit the config file by hand")
	}
	// The console shows such a file's text, so it must not be one that holds a secret.
	isSource := slices.Contains([]string{".ido", ".yaml", ".yml"}, strings.ToLower(filepath.Ext(target)))
	if named.Watched && (!isSource || target == realPath(g.path)) {
		return errors.New("from the console, this can newly name only a .ido or .yaml file other than the config; rename the file, or edit the config file by hand")
	}
	return nil
}

// realPath follows the symbolic links in as much of the path as exists. It is "" if that fails.
func realPath(path string) string {
	target, err := filepath.EvalSymlinks(path)
	if folder, name := filepath.Split(strings.TrimRight(path, `/\`)); errors.Is(err, fs.ErrNotExist) && name != ".." && name != "" {
		if _, err := os.Lstat(path); err == nil {
			return "" // a link that leads nowhere yet
		}
		if folder = realPath(cmp.Or(folder, ".")); folder != "" {
			return filepath.Join(folder, name)
		}
	}
	if err != nil {
		return ""
	}
	if !filepath.IsAbs(target) {
		workDir, _ := os.Getwd()
		return filepath.Join(realPath(workDir), target)
	}
	return target
}

// checkLogin refuses to send the broker a password that the user has not just typed,
// unless that broker has been getting it. sent is the new config with its masks.
func (g guards) checkLogin(next *config.Config, sent *Document) error {
	login := next.MQTT
	if login.URL == nil || login.Password == "" || login.Password == typedPassword(sent) {
		return nil
	}
	sameBroker := func(c *config.Config) bool { return c.MQTT.URL != nil && *c.MQTT.URL == *login.URL }
	if slices.ContainsFunc(g.known, func(c *config.Config) bool { return sameBroker(c) && c.MQTT.Password == login.Password }) {
		return nil
	}
	// Any other broker may have been named by an earlier save, to collect the secret in two steps.
	if sameBroker(g.started) && auth.IsLoopback(login.URL.Host) {
		return nil
	}
	line := cmp.Or(sent.line("mqtt", "url"), sent.line("mqtt"), 1)
	return yamldoc.Problems{{File: g.path, Line: line, Key: "mqtt",
		Message: "would send a stored password to an address that has not had it; type the password again under `password`, or edit the config file by hand"}}
}

func typedPassword(sent *Document) string {
	if password, ok := sent.Get("mqtt", "password"); ok {
		return password
	}
	address, ok := sent.Get("mqtt", "url")
	if !ok {
		address, _ = sent.Get("mqtt")
	}
	if !strings.Contains(address, "://") {
		address = "mqtt://" + address
	}
	parsed, err := url.Parse(strings.TrimSpace(address))
	if err != nil {
		return ""
	}
	password, _ := parsed.User.Password()
	return password
}
