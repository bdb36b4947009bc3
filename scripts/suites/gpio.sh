# shellcheck shell=bash
packages+=(qemu-system-x86 busybox-static cpio gcc make libelf1 xz-utils)
setups+=(install_gpio_kernel)

install_gpio_kernel() {
	[[ ! -e $cache/gpio-kernel/vmlinuz ]] || return 0
	if [[ $(dpkg --print-architecture 2>/dev/null) != amd64 ]] || ! command -v qemu-system-x86_64 >/dev/null; then
		skip "GPIO on a real kernel, which needs Debian on amd64 and qemu"
	elif ! test/gpio/kernel.sh "$cache/gpio-kernel"; then
		skip "GPIO on a real kernel, since Debian's kernel could not be fetched or gpio-sim not built"
	fi
}
