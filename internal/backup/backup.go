// Package backup puts the config, the files that it includes and the store into a .tar.gz, and back.
// A backup travels through a browser, so it holds no secret.
package backup

import (
	"archive/tar"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"iogateway/internal/config"
	"iogateway/internal/config/edit"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/lib/textfile"
	"iogateway/internal/store"
)

// The names in an archive.
const (
	configName = "config.yaml"
	// filesFolder holds programs and profiles by their path from the config. Those outside its folder are in elsewhere.
	filesFolder = "files/"
	elsewhere   = "elsewhere/"
	dataFolder  = "data/"
)

// Backup is the config and its files, as they were read.
type Backup struct{ files map[string]string }

// New reads the config at path, and the files that it names. The config may have mistakes, as long as it is YAML.
func New(loader config.Loader, path string) (*Backup, error) {
	text, err := textfile.Read(path, yamldoc.MaxSize)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", path, err)
	}
	c, err := loader.Parse(path, text)
	if c.DataDir == "" {
		return nil, fmt.Errorf("the config has a mistake, so its backup could not be restored; mend it first: %w", err)
	}
	b := &Backup{files: map[string]string{configName: edit.WithoutSecrets(text)}}
	for i, named := range c.Files {
		name, inside := relative(path, named)
		if !inside {
			name = fmt.Sprint(elsewhere, i+1, "-", filepath.Base(named))
		}
		if b.files[filesFolder+name], err = textfile.Read(named, yamldoc.MaxSize); err != nil {
			return nil, fmt.Errorf("cannot read %s, which the config names: %w", named, err)
		}
	}
	return b, nil
}

// relative gives a file's path from the config's folder, and whether it lies within.
func relative(configPath, file string) (name string, inside bool) {
	dir, _ := filepath.Abs(filepath.Dir(configPath)) // with no working directory, Rel fails too
	file, _ = filepath.Abs(file)
	name, err := filepath.Rel(dir, file)
	return filepath.ToSlash(name), err == nil && filepath.IsLocal(name)
}

// Write writes the archive, with the store as it is now but for the named tables.
func (b *Backup) Write(w io.Writer, s *store.Store, without ...string) error {
	zipped := gzip.NewWriter(w)
	archive, now := tar.NewWriter(zipped), time.Now().Truncate(time.Second)
	add := func(name string, content []byte) error {
		if err := archive.WriteHeader(&tar.Header{Name: name, Size: int64(len(content)), Mode: 0o600, ModTime: now}); err != nil {
			return err
		}
		_, err := archive.Write(content)
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(b.files)) {
		if err := add(name, []byte(b.files[name])); err != nil {
			return err
		}
	}
	if err := s.Export(func(name string, content []byte) error { return add(dataFolder+name, content) }, without...); err != nil {
		return err
	}
	return errors.Join(archive.Close(), zipped.Close())
}
