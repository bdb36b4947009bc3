//go:build acceptance && linux

package gpio

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"iogateway/internal/testutil/testbed"
)

func TestOnARealKernel(t *testing.T) {
	if os.Getenv("TEST_IN_GUEST") != "" {
		runInGuest(t)
		return
	}
	userCache, _ := os.UserCacheDir() // without one, the kernel is not found
	kernel := filepath.Join(cmp.Or(os.Getenv("TEST_CACHE"), filepath.Join(userCache, "iogateway")), "gpio-kernel")
	if _, err := os.Stat(kernel); err != nil {
		testbed.Missing(t, "a kernel with gpio-sim")
	}
	qemu, initramfs := testbed.Need(t, "qemu-system-x86_64"), packGuest(t, kernel)

	ctx, cancel := context.WithTimeout(t.Context(), 6*time.Minute)
	defer cancel()
	// It is emulated even where KVM exists, so that it runs alike everywhere.
	output, err := exec.CommandContext(ctx, qemu, "-accel", "tcg", "-m", "768", "-nodefaults", "-nic", "none",
		"-display", "none", "-serial", "stdio", "-no-reboot", "-kernel", filepath.Join(kernel, "vmlinuz"), "-initrd", initramfs,
		"-append", "console=ttyS0 quiet panic=-1 no_timer_check mitigations=off cryptomgr.notests").CombinedOutput()
	console := strings.ReplaceAll(string(output), "\r", "")
	t.Log(console)
	if err != nil || !strings.Contains(console, "\n--- PASS: TestOnARealKernel ") || strings.Contains(console, "--- SKIP") {
		t.Errorf("the tests in the guest did not pass (qemu: %v)", err)
	}
}

// packGuest makes the guest's whole file system. It builds as `go vet` does, which has then compiled
// nearly all of it, and with no race detector, which is too slow under emulation.
func packGuest(t *testing.T, kernel string) (initramfs string) {
	root := t.TempDir()
	initramfs = filepath.Join(t.TempDir(), "initramfs")
	const script = `
		install -D "$BUSYBOX" "$ROOT/bin/busybox"
		install init.sh "$ROOT/init"
		cp "$KERNEL"/*.ko "$ROOT"
		go build -ldflags=-s -o "$ROOT/gateway" iogateway/cmd/gateway
		go test -c -vet=off -ldflags=-s -tags acceptance -o "$ROOT/test" .
		cd "$ROOT"
		for library in $(ldd gateway test bin/busybox | grep -o '\s/[^ ]*'); do install -D "$library" ".$library"; done
		chmod -R a+rX .
		find . | "$CPIO" --quiet -o -H newc >"$INITRAMFS"`
	pack := exec.Command("sh", "-ec", script)
	pack.Env = append(os.Environ(), "ROOT="+root, "KERNEL="+kernel, "INITRAMFS="+initramfs,
		"BUSYBOX="+testbed.Need(t, "busybox"), "CPIO="+testbed.Need(t, "cpio"))
	if output, err := pack.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return initramfs
}
