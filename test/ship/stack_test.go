//go:build linux

package ship

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"go.yaml.in/yaml/v3"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

// service is the part of a compose service that says what runs.
type service struct {
	Build, User                  string
	Entrypoint, Command, Volumes []string
	Environment                  map[string]string
	Healthcheck                  struct{ Test []string }

	dir string
}

// stack runs docker-compose.yml as plain processes. Each volume is a folder, each service's
// host name is loopback, and both are put into the commands, the environment and the mounted files.
type stack struct {
	Services map[string]*service

	t   *testing.T
	dir string
}

var (
	variableWithDefault = regexp.MustCompile(`\$\{\w+:-([^}]*)\}`)
	absolutePath        = regexp.MustCompile(`(^|[\s=>"'])/[\w./]+`)
)

func newStack(t *testing.T) *stack {
	s := &stack{t: t, dir: t.TempDir()}
	text := variableWithDefault.ReplaceAllString(read(t, "docker-compose.yml"), "$1")
	must(t, yaml.Unmarshal([]byte(strings.ReplaceAll(text, "$$", "$")), s))
	must(t, os.Chmod(filepath.Dir(s.dir), 0o755))
	s.install("bin/gateway", read(t, testbed.Binary(t)))
	if os.Geteuid() != 0 {
		s.install("bin/chown", "#!/bin/sh\n") // every process here is the one user
	}
	for _, name := range []string{"gateway", "mosquitto", "simulator"} {
		if s.Services[name].Build != "" {
			s.inheritImage(s.Services[name])
		}
		s.mount(s.Services[name])
	}
	return s
}

func (s *stack) install(path, content string) {
	path = filepath.Join(s.dir, path)
	must(s.t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(s.t, os.WriteFile(path, []byte(content), 0o755))
}

// inheritImage fills in what the Dockerfile's last stage says and the service does not.
func (s *stack) inheritImage(v *service) {
	_, image, _ := strings.Cut(read(s.t, "Dockerfile"), "FROM scratch")
	list := func(instruction string) (words []string) {
		must(s.t, json.Unmarshal([]byte(find(s.t, image, "^"+instruction+` (\[.*\])$`)[0]), &words))
		return words
	}
	v.Entrypoint, v.dir = list("ENTRYPOINT"), find(s.t, image, `^WORKDIR (.*)`)[0]
	v.Healthcheck.Test = append([]string{"CMD"}, list("HEALTHCHECK .* CMD")...)
	if v.Command == nil {
		v.Command = list("CMD")
	}
	if v.User == "" {
		v.User = find(s.t, image, `^USER (.*)`)[0]
	}
	environment := map[string]string{}
	for setting := range strings.FieldsSeq(find(s.t, image, `^ENV (.*)`)[0]) {
		name, value, _ := strings.Cut(setting, "=")
		environment[name] = value
	}
	maps.Copy(environment, v.Environment)
	v.Environment = environment
}

// mounts gives the source of each of a service's volumes by its target. The host's own files are left out.
func mounts(v *service) map[string]string {
	sources := map[string]string{}
	for _, volume := range v.Volumes {
		if parts := strings.Split(volume, ":"); !filepath.IsAbs(parts[0]) {
			sources[parts[1]] = parts[0]
		}
	}
	return sources
}

func (s *stack) mount(v *service) {
	for target, source := range mounts(v) {
		must(s.t, os.MkdirAll(s.volume(source), 0o755))
		if target == v.Environment["IOGATEWAY_DATA_DIR"] {
			must(s.t, os.Chmod(s.volume(source), 0o777)) // as in the image
		}
		files, _ := os.ReadDir(filepath.Join(repository, source)) // a named volume starts empty
		for _, file := range files {
			path := filepath.Join(source, file.Name())
			s.install(path, s.onHost(v, read(s.t, path)))
		}
	}
}

func (s *stack) volume(source string) string { return filepath.Join(s.dir, source) }

// onHost turns the paths and host names that a service sees into those of the test.
func (s *stack) onHost(v *service, text string) string {
	for name := range s.Services {
		text = strings.ReplaceAll(text, "://"+name+":", "://127.0.0.1:")
	}
	return absolutePath.ReplaceAllStringFunc(text, func(match string) string {
		before, path, _ := strings.Cut(match, "/")
		for target, source := range mounts(v) {
			if rest, ok := strings.CutPrefix("/"+path, target); ok {
				return before + s.volume(source) + rest
			}
		}
		return match
	})
}

// exec is `docker compose exec`.
func (s *stack) exec(name string, words ...string) *exec.Cmd {
	v := s.Services[name]
	cmd := exec.Command("env")
	for variable, value := range v.Environment {
		cmd.Env = append(cmd.Env, variable+"="+s.onHost(v, value))
	}
	cmd.Env = append(cmd.Env, fmt.Sprintf("PATH=%s/bin:%s:/usr/sbin", s.dir, os.Getenv("PATH")))
	for _, word := range words {
		cmd.Args = append(cmd.Args, s.onHost(v, word))
	}
	if cmd.Dir = s.dir; mounts(v)[v.dir] != "" {
		cmd.Dir = s.onHost(v, v.dir)
	}
	if user, group, ok := strings.Cut(v.User, ":"); ok && os.Geteuid() == 0 {
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: s.id(user), Gid: s.id(group)}}
	}
	return cmd
}

func (s *stack) id(text string) uint32 {
	n, err := strconv.ParseUint(text, 10, 32)
	if err != nil || n == 0 {
		s.t.Fatalf("%q should be the number of a user or group other than root", text)
	}
	return uint32(n)
}

func (s *stack) start(name string) *testbed.Process {
	v := s.Services[name]
	return testbed.Start(s.t, s.exec(name, slices.Concat(v.Entrypoint, v.Command)...))
}

func (s *stack) isHealthy(name string) bool {
	return s.exec(name, s.Services[name].Healthcheck.Test[1:]...).Run() == nil
}

// startHealthy is start for a service with a health check, which must fail before and pass after.
func (s *stack) startHealthy(name, logWhenUp string) *testbed.Process {
	s.t.Helper()
	if s.isHealthy(name) {
		s.t.Fatalf("%s is healthy while it is down", name)
	}
	p := s.start(name)
	// mosquitto changes its user, after which the kernel no longer ends it with the test.
	s.t.Cleanup(func() { p.Stop() })
	p.AwaitLog(logWhenUp)
	if !record.Poll(func() bool { return s.isHealthy(name) }) {
		s.t.Fatalf("%s never became healthy", name)
	}
	return p
}
