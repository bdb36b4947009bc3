// Package gpio runs the built gateway on a real kernel gpiochip: Debian's kernel with the
// gpio-sim driver, in qemu, with no network. The test boots the guest, and runs itself inside it.
//
// scripts/test.sh fetches the kernel, with kernel.sh. After that:
//
//	go test -tags acceptance -count 1 -v ./test/gpio
package gpio
