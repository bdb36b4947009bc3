package backup

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"iogateway/internal/config"
	"iogateway/internal/config/edit"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/lib/textfile"
	"iogateway/internal/store"
)

// Report says what a restore did, and what is left to the user.
type Report struct {
	Restored []string // files and folders
	Kept     []string // the new names of what was there
	ToDo     []string
}

// Restore puts a backup back, with its config at configPath and its store in that config's data_dir.
// It changes nothing unless the archive is whole and no gateway runs there.
func Restore(loader config.Loader, archivePath, configPath string) (report Report, err error) {
	unusable := func(err error) error {
		return fmt.Errorf("cannot restore %s, and nothing is changed: %w", archivePath, err)
	}
	text, files, err := readTexts(archivePath)
	if err != nil {
		return report, unusable(err)
	}
	present, _ := textfile.Read(configPath, yamldoc.MaxSize) // there may be none
	text, invented := edit.WithSecrets(text, present)
	c, err := loader.Parse(configPath, text)
	if c.DataDir == "" {
		return report, unusable(fmt.Errorf("its config cannot be read: %s", err.Error()))
	}
	// A gateway that runs with the present config would take up the new one, whatever data_dir that has.
	if running, _ := loader.Load(configPath); running.DataDir != "" && store.InUse(running.DataDir) || store.InUse(c.DataDir) {
		return report, unusable(errors.New("a gateway is running with this config or its data_dir; stop it first"))
	}
	replacement, err := store.NewReplacement(c.DataDir)
	if err != nil {
		return report, unusable(err)
	}
	defer replacement.Close()
	if err := unpackStore(archivePath, replacement); err != nil {
		return report, unusable(err)
	}

	texts := report.choose(configPath, c.Files, files)
	texts[configPath] = text
	changed, err := writeDrafts(texts)
	defer removeDrafts(changed)
	if err != nil {
		return report, unusable(err)
	}
	old, err := replacement.Commit(func() error { return report.install(changed) })
	if old != "" {
		report.Kept = append(report.Kept, old)
	}
	if err != nil {
		return report, fmt.Errorf("the restore is unfinished; remove the cause and run it again: %w", err)
	}
	report.Restored = append(report.Restored, c.DataDir)

	for _, line := range invented {
		report.ToDo = append(report.ToDo, fmt.Sprintf("%s:%d: a backup holds no passwords, so this one is now random; write in your own", configPath, line))
	}
	if _, err := loader.Load(configPath); err != nil {
		report.ToDo = append(report.ToDo, strings.Split(err.Error(), "\n")...)
	}
	return report, nil
}

func unpackStore(archivePath string, into *store.Replacement) error {
	err := eachFile(archivePath, func(name string, _ int64, content io.Reader) error {
		if name, isData := strings.CutPrefix(name, dataFolder); isData {
			return into.Add(name, content)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return into.Check()
}

// choose gives, by path, the files that the config names within its own folder. An archive may write no others.
func (r *Report) choose(configPath string, named []string, files map[string]string) map[string]string {
	chosen, left := map[string]string{}, maps.Clone(files)
	for _, path := range named {
		name, inside := relative(configPath, path)
		if text, ok := files[name]; ok && inside && !leavesByLink(filepath.Dir(configPath), name) {
			chosen[path] = text
			delete(left, name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(left)) {
		r.ToDo = append(r.ToDo, fmt.Sprintf("%q belongs outside the config's folder, so it is not restored; take it from the archive with tar", filesFolder+name))
	}
	return chosen
}

// leavesByLink reports whether a link on the way to a file leads out of dir.
func leavesByLink(dir, name string) bool {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return false // there is no folder yet, and so no link
	}
	defer root.Close()
	_, err = root.Stat(filepath.Dir(filepath.FromSlash(name)))
	return err != nil && !errors.Is(err, os.ErrNotExist)
}

const draftSuffix = ".restoring"

// writeDrafts leaves out the files that are as they should be, so that a config on a read-only mount need not get in the way.
func writeDrafts(texts map[string]string) (changed []string, err error) {
	for _, path := range slices.Sorted(maps.Keys(texts)) {
		if present, err := textfile.Read(path, yamldoc.MaxSize); err == nil && present == texts[path] {
			continue
		}
		changed = append(changed, path)
		if err := writeDraft(path, texts[path]); err != nil {
			return changed, err
		}
	}
	return changed, nil
}

func writeDraft(path, text string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	os.Remove(path + draftSuffix)
	draft, err := os.OpenFile(path+draftSuffix, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o640)
	if err != nil {
		return err
	}
	store.InheritOwner(draft.Name())
	if present, err := os.Stat(path); err == nil {
		store.CopyOwner(path, draft.Name())
		_ = draft.Chmod(present.Mode().Perm()) // FAT has no modes
	}
	_, err = draft.WriteString(text)
	return errors.Join(err, draft.Sync(), draft.Close())
}

func removeDrafts(paths []string) {
	for _, path := range paths {
		os.Remove(path + draftSuffix)
	}
}

func (r *Report) install(paths []string) error {
	for _, path := range paths {
		if exists(path) {
			kept := path + ".before-restore"
			for n := 2; exists(kept); n++ {
				kept = fmt.Sprint(path, ".before-restore-", n)
			}
			if err := os.Rename(path, kept); err != nil {
				return err
			}
			r.Kept = append(r.Kept, kept)
		}
		if err := os.Rename(path+draftSuffix, path); err != nil {
			return err
		}
		r.Restored = append(r.Restored, path)
	}
	return nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
