// Package auth keeps the gateway's listeners closed by default.
package auth

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rs/zerolog"

	"iogateway/internal/store"
)

// ParseListen reads HOST:PORT. A bare port stays on loopback.
func ParseListen(text string) (string, error) {
	if !strings.Contains(text, ":") {
		text = "127.0.0.1:" + text
	}
	_, port, err := net.SplitHostPort(text)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return "", errors.New("expected an address and a port; write 127.0.0.1:PORT for this machine only, or 0.0.0.0:PORT for the network")
	}
	return text, nil
}

// IsLoopback reports whether only this machine can reach a listen address.
func IsLoopback(listen string) bool {
	host, _, _ := net.SplitHostPort(listen)
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.IsLoopback()
}

// Reach is the address at which this machine reaches a listener.
func Reach(listen string) string {
	host, port, _ := net.SplitHostPort(listen)
	if ip, err := netip.ParseAddr(host); host == "" || err == nil && ip.IsUnspecified() {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port)
}

// Password returns the configured password. Without one, a listener beyond
// loopback gets one that is generated once and kept in file.
func Password(listen, configured, file string, log zerolog.Logger) (string, error) {
	if configured != "" || IsLoopback(listen) {
		return configured, nil
	}
	password, err := readOrGenerate(file, log)
	if err != nil {
		return "", fmt.Errorf("listening on %s needs a password, and none can be kept in data_dir: %w; configure one, or make data_dir writable", listen, err)
	}
	log.Info().Str("listen", listen).Str("file", file).Msg("a password is required; read it from the file")
	return password, nil
}

func readOrGenerate(file string, log zerolog.Logger) (string, error) {
	kept, err := os.ReadFile(file)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return "", err
	case isDamaged(string(kept)):
		log.Warn().Str("file", file).Msg("the password's file was damaged, so it gets a new password; give that to the clients, and check the disk")
	default:
		return strings.TrimSpace(string(kept)), nil
	}
	password := rand.Text()
	return password, writePrivate(file, password+"\n")
}

// cutShort is the beginning of a generated password, which would be easy to guess.
var cutShort = regexp.MustCompile(`^[A-Z2-7]{1,25}$`)

// isDamaged lets through any text, since users may put a password of their own into the file.
func isDamaged(content string) bool {
	password := strings.TrimSpace(content)
	return password == "" || cutShort.MatchString(content) || !utf8.ValidString(password) || strings.ContainsFunc(password, unicode.IsControl)
}

func writePrivate(file, content string) error {
	if err := os.MkdirAll(filepath.Dir(file), 0o700); err != nil {
		return err
	}
	os.Remove(file) // a damaged one may have wider permissions
	f, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	store.InheritOwner(file)
	_, err = f.WriteString(content)
	return errors.Join(err, f.Sync(), f.Close())
}

// Matches compares secrets in constant time.
func Matches(given, wanted string) bool {
	a, b := sha256.Sum256([]byte(given)), sha256.Sum256([]byte(wanted))
	return subtle.ConstantTimeCompare(a[:], b[:]) == 1
}
