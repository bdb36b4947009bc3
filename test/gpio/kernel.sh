#!/usr/bin/env bash
# Puts Debian's kernel, and the modules for a simulated gpiochip, into the folder $1. It installs nothing.
# Debian builds its kernels without gpio-sim, so that driver is compiled here from Debian's kernel source.
set -euo pipefail
target=$(realpath -m "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
mkdir -p lists/partial module out root

# Lists of its own need no root, and are never so old that the kernel they name is gone.
apt=(-qq -o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work" -o "APT::Sandbox::User=$(id -un)")
depends() { apt-cache "${apt[@]}" depends "$1" | awk -v pattern="$2" '$1 ~ /Depends:/ && $2 ~ pattern { print $2 }'; }
apt-get "${apt[@]}" update
image=$(depends linux-image-amd64 '^linux-image-')
release=${image#linux-image-}
mapfile -t toolkit < <(depends "linux-headers-$release" '^linux-(headers|kbuild)-')
apt-get "${apt[@]}" download "$image" "linux-headers-$release" "${toolkit[@]}" "linux-source-$(cut -d. -f1,2 <<<"$release")"

pick() { tar -x -C "$1" --wildcards --transform 's,.*/,,' "${@:2}"; }
dpkg-deb --fsys-tarfile linux-image-*.deb | pick out '*/vmlinuz-*' '*/configfs.ko*'
dpkg-deb --fsys-tarfile linux-source-*.deb | tar -xO --wildcards '*/linux-source-*.tar.xz' | xz -dT0 |
	pick module '*/drivers/gpio/gpio-sim.c' '*/drivers/gpio/gpiolib.h' '*/kernel/irq/irq_sim.c'
for package in linux-headers-*.deb linux-kbuild-*.deb; do dpkg-deb -x "$package" root; done

# irq_sim is meant to be built in, and calls one function that modules cannot reach.
sed -i 's/irq_to_desc(irqnum)/irq_data_to_desc(irq_get_irq_data(irqnum))/' module/irq_sim.c
printf 'obj-m := gpiosim.o\ngpiosim-y := gpio-sim.o irq_sim.o\n' >module/Kbuild
headers=$work/root/usr/src/linux-headers-$release
sed -i "s,/usr/src/,$work/root/usr/src/,g" "$headers/Makefile"
make -s -C "$headers" M="$work/module" CONFIG_DEBUG_INFO_BTF_MODULES= modules

strip --strip-debug -o out/gpiosim.ko module/gpiosim.ko
mv out/vmlinuz-* out/vmlinuz
[[ -e out/configfs.ko ]] || xz -d out/configfs.ko.xz
# The folder appears whole or not at all.
rm -rf "$target" "$target.new"
mv out "$target.new"
mv "$target.new" "$target"
