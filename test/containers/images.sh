# shellcheck shell=bash disable=SC2154 # run.sh sets the variables
# Stand-ins for the base images, under the names that the Dockerfile and the compose file use.

# make_root FOLDER PROGRAM... makes a system of busybox and the programs, with their libraries.
make_root() {
	local root=$1 program applet
	mkdir -p "$root"/{bin,etc,tmp}
	for program in "${@:2}" busybox; do
		program=$(command -v "$program")
		install -D "$program" "$root/usr/bin/${program##*/}"
		{ ldd "$program" 2>/dev/null || true; } | { grep -o '/[^ ]*' || true; } | xargs -r cp -L --parents -t "$root"
	done
	for applet in $(busybox --list); do ln -s /usr/bin/busybox "$root/bin/$applet"; done
	printf 'root:x:0:0::/:/bin/sh\nmosquitto:x:1883:1883::/:/bin/false\n' >"$root/etc/passwd"
	printf 'root:x:0:\nmosquitto:x:1883:\n' >"$root/etc/group"
}

# import_root FOLDER IMAGE [VARIABLES]
import_root() { tar -C "$1" -c . | docker import --change "ENV PATH=/usr/local/go/bin:/usr/bin:/bin ${3:-}" - "$2" >/dev/null; }

mosquitto_image=docker.io/library/eclipse-mosquitto:2.0

import_mosquitto() {
	[[ ! -d $work/mosquitto ]] || return 0
	make_root "$work/mosquitto" mosquitto mosquitto_pub mosquitto_sub mosquitto_passwd
	import_root "$work/mosquitto" $mosquitto_image
}

import_golang() {
	local root=$work/golang downloads
	make_root "$root" install
	rm -f "$root/bin/install" # busybox's shell would prefer its own
	install -D /etc/ssl/certs/ca-certificates.crt "$root/etc/ssl/certs/ca-certificates.crt"
	mkdir -p "$root/usr/local"
	cp -RL "$(go env GOROOT)" "$root/usr/local/go"
	downloads=$(go env GOMODCACHE)/cache/download
	GOMODCACHE=$root/go/pkg/mod GOPROXY=file://$downloads GOFLAGS=-modcacherw "$root/usr/local/go/bin/go" mod download
	import_root "$root" "$(grep -o 'docker.io/library/golang:[^ ]*' Dockerfile)" "GOPATH=/go GOPROXY=off HOME=/tmp"
}
