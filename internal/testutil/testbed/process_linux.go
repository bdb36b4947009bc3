package testbed

import (
	"os/exec"
	"syscall"
)

// dieWithTest keeps a test that panics or times out from leaving processes behind.
func dieWithTest(cmd *exec.Cmd) {
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{}
	}
	cmd.SysProcAttr.Pdeathsig = syscall.SIGKILL
}
