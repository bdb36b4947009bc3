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
	"strconv"
	"strings"

	"github.com/rs/zerolog"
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
	password, err := readOrGenerate(file)
	if err != nil {
		return "", fmt.Errorf("listening on %s needs a password, and none can be kept in data_dir: %w; configure one, or make data_dir writable", listen, err)
	}
	log.Info().Str("listen", listen).Str("file", file).Msg("a password is required; read it from the file")
	return password, nil
}

func readOrGenerate(file string) (string, error) {
	kept, err := os.ReadFile(file)
	if password := strings.TrimSpace(string(kept)); password != "" || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return password, err
	}
	if err := os.MkdirAll(filepath.Dir(file), 0o700); err != nil {
		return "", err
	}
	os.Remove(file) // an empty one may have wider permissions
	password := rand.Text()
	return password, os.WriteFile(file, []byte(password+"\n"), 0o600)
}

// Matches compares secrets in constant time.
func Matches(given, wanted string) bool {
	a, b := sha256.Sum256([]byte(given)), sha256.Sum256([]byte(wanted))
	return subtle.ConstantTimeCompare(a[:], b[:]) == 1
}
