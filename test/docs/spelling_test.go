//go:build unix

package docs

import (
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestMain(m *testing.M) { testbed.Main(m) }

var (
	comment     = regexp.MustCompile(`(^|\s)#( .*|$)`)
	fromAClone  = regexp.MustCompile(`(^|\s)(\./gateway|go run \./cmd/gateway)\b`)
	gatewayCall = regexp.MustCompile(`^(?:\w+=\S+ |sudo (?:-u \S+ )?|docker compose (?:exec (?:-\S+ )*gateway|run(?: -\S+)*) )*gateway ([^|>;&]*)`)
	quoted      = regexp.MustCompile(`'[^']*'|"[^"]*"`)
	subcommand  = regexp.MustCompile(`^[a-z][a-z-]*$`)
	flag        = regexp.MustCompile(`^--?[a-z][a-z-]*`)
)

// commands splits an sh block, and spells each way of starting the gateway as `gateway`.
func (b block) commands() (commands []string) {
	for line := range strings.Lines(strings.ReplaceAll(b.text, "\\\n", "")) {
		line = strings.TrimSpace(comment.ReplaceAllString(strings.TrimSpace(line), ""))
		if line != "" && b.language == "sh" {
			commands = append(commands, fromAClone.ReplaceAllString(line, "${1}gateway"))
		}
	}
	return commands
}

// This covers what cannot be run: commands that need Docker, root or hardware, and those within a sentence.
func TestCommandsAreSpeltRight(t *testing.T) {
	t.Parallel()
	helps := map[string]string{}
	help := func(path []string) string {
		key := strings.Join(path, " ")
		if helps[key] == "" {
			helps[key] = testbed.Output(t, exec.Command(testbed.Binary(t), append([]string{"help"}, path...)...))
		}
		return helps[key]
	}
	for _, p := range pages(t) {
		var lines []string
		for _, span := range codeSpan.FindAllString(p.prose, -1) {
			lines = append(lines, strings.Join(strings.Fields(strings.Trim(span, "`")), " "))
		}
		for _, b := range p.blocks {
			if b.language != "sh" {
				continue
			}
			lines = append(lines, b.commands()...)
			if said, err := exec.Command("sh", "-n", "-c", b.text).CombinedOutput(); err != nil {
				t.Errorf("%s: %s", b.place, said)
			}
		}
		for _, line := range lines {
			if call := gatewayCall.FindStringSubmatch(quoted.ReplaceAllString(line, "TEXT")); call != nil {
				if err := checkCall(strings.Fields(call[1]), help); err != nil {
					t.Errorf("%s: %s: %v", p.path, line, err)
				}
			}
		}
	}
}

func checkCall(words []string, help func(path []string) string) error {
	depth := 0
	for ; strings.Contains(help(words[:depth]), "Available Commands:"); depth++ {
		if depth == len(words) || !subcommand.MatchString(words[depth]) {
			return nil // a placeholder such as TYPE hides which flags apply
		}
		if !strings.Contains(help(words[:depth]), "\n  "+words[depth]+" ") {
			return fmt.Errorf("there is no command %s", words[depth])
		}
	}
	_, flags, _ := strings.Cut(help(words[:depth]), "\nFlags:")
	for _, word := range words[depth:] {
		if name := flag.FindString(word); name != "" && !regexp.MustCompile(`(?m)^ +(-\w, )?`+name+`[ ,]`).MatchString(flags) {
			return fmt.Errorf("there is no flag %s", name)
		}
	}
	return nil
}
