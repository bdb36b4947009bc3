package modbus

import (
	"embed"
	"io/fs"
	"path"
	"strings"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/lib/suggest"
)

//go:embed profiles/*.yaml
var builtIn embed.FS

// profileKeys are the keys of a device that a profile may give. The rest belong to the installation.
var profileKeys = []string{
	"manufacturer", "model", "points", "poll", "timeout", "pause",
	"max_registers", "max_bits", "max_gap", "coil_bytes", "multiple_writes",
}

func profileNames() (names []string) {
	files, _ := fs.Glob(builtIn, "profiles/*.yaml") // the pattern is sound
	for _, file := range files {
		names = append(names, strings.TrimSuffix(path.Base(file), ".yaml"))
	}
	return names
}

// applyProfile lays the device's profile under its keys. It reports false for one that cannot be read.
func applyProfile(s *yamldoc.Section) (ok bool) {
	name := strings.ToLower(strings.TrimSpace(s.String("profile", "")))
	text, err := builtIn.ReadFile("profiles/" + name + ".yaml")
	switch nearest, near := suggest.Nearest(name, profileNames()); {
	case name == "":
		return true
	case err == nil:
		return s.Defaults("profile "+name, string(text), profileKeys...)
	case strings.ContainsAny(name, `./\`):
		return s.DefaultsFile("profile", profileKeys...)
	case near:
		s.Errorf("profile", "%q is not built in; did you mean %s?", name, nearest)
	default:
		s.Errorf("profile", "%q is not built in; write one of %s, or the name of your own file, such as my-board.yaml", name, strings.Join(profileNames(), ", "))
	}
	return false
}
