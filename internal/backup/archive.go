package backup

import (
	"archive/tar"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/lib/textfile"
)

// These are far above what a gateway writes, and keep a bad archive from filling memory or the disk.
const (
	maxEntries   = 100_000
	maxUnpacked  = 1 << 30
	maxStoreFile = 256 << 20
	maxTexts     = 64 << 20
)

// eachFile reads an archive to its checksum. It may have been unpacked and packed again.
func eachFile(archivePath string, visit func(name string, size int64, content io.Reader) error) error {
	file, err := os.Open(archivePath)
	if err != nil {
		return err
	}
	defer file.Close()
	zipped, err := gzip.NewReader(file)
	if err != nil {
		return errors.New("it is no .tar.gz; give the file as the console saved it")
	}
	limited := &io.LimitedReader{R: zipped, N: maxUnpacked}
	archive, seen := tar.NewReader(limited), map[string]bool{}
	for entries := 0; err == nil; entries++ {
		var header *tar.Header
		if header, err = archive.Next(); err != nil {
			break
		}
		switch name := path.Clean(header.Name); {
		case entries == maxEntries:
			return fmt.Errorf("it has more than %d files", maxEntries)
		case header.Typeflag == tar.TypeDir:
		case header.Typeflag != tar.TypeReg || !filepath.IsLocal(name) || seen[name] || header.Size > maxStoreFile:
			return fmt.Errorf("it holds %.100q, which no backup does", header.Name)
		default:
			seen[name] = true
			if err = visit(name, header.Size, archive); err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
				return err
			}
		}
	}
	if errors.Is(err, io.EOF) {
		_, err = io.Copy(io.Discard, limited)
	}
	if limited.N == 0 {
		return fmt.Errorf("it unpacks to more than %s", textfile.Size(maxUnpacked))
	} else if err != nil {
		return fmt.Errorf("it is damaged or cut short (%w); use another copy", err)
	}
	return nil
}

// readTexts checks a whole archive, and returns its config and its other texts.
func readTexts(archivePath string) (config string, files map[string]string, err error) {
	files = map[string]string{}
	var total int64
	hasConfig := false
	err = eachFile(archivePath, func(name string, size int64, content io.Reader) error {
		file, isFile := strings.CutPrefix(name, filesFolder)
		switch {
		case strings.HasPrefix(name, dataFolder):
			return nil
		case !isFile && name != configName:
			return fmt.Errorf("it holds %.100q, which no backup does", name)
		}
		if total += size; size > yamldoc.MaxSize || total > maxTexts {
			return fmt.Errorf("%.100q is too large for a config or a program", name)
		}
		raw, err := io.ReadAll(content)
		if err != nil {
			return fmt.Errorf("%w: %w", io.ErrUnexpectedEOF, err)
		}
		text, err := textfile.Decode(raw)
		if isFile {
			files[file] = text
		} else {
			config, hasConfig = text, true
		}
		return err
	})
	if err == nil && !hasConfig {
		err = errors.New("it holds no " + configName)
	}
	return config, files, err
}
