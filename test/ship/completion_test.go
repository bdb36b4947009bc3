//go:build linux

package ship

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestBashCompletesCommandsTypesAndFlags(t *testing.T) {
	t.Parallel()
	const library = "/usr/share/bash-completion/bash_completion"
	if _, err := os.Stat(library); err != nil {
		testbed.Missing(t, "bash-completion")
	}
	// This is what bash does on Tab.
	const script = `source "$0" && source <(gateway completion bash)
		COMP_LINE=$1 COMP_POINT=${#1} COMP_WORDS=($1) && COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
		__start_gateway; echo -n "${COMPREPLY[@]}"`
	for typed, want := range map[string]string{
		"gateway che":            "check",
		"gateway scan gan":       "ganitor",
		"gateway ido run --cycl": "--cycles",
	} {
		cmd := exec.Command(testbed.Need(t, "bash"), "-c", script, library, typed)
		cmd.Env = append(os.Environ(), "PATH="+filepath.Dir(testbed.Binary(t))+":"+os.Getenv("PATH"))
		if got := testbed.Output(t, cmd); got != want {
			t.Errorf("%s is completed to %q, want %s", typed, got, want)
		}
	}
}
