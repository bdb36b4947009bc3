#!/usr/bin/env bash
# Runs the compose file, the Debian package and the Home Assistant app in a real Docker engine.
# Usage, as root on Debian: scripts/test.sh containers [compose|package|app]...
# The engine is the suite's own, in network, mount and process namespaces that end with it.
# It needs no image registry: the base images are made from this machine's programs.
set -euo pipefail
cd "$(dirname "$0")/../.."
parts=("$@")
((${#parts[@]})) || parts=(compose package app)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/iogateway

step() { printf '\n== %s (at %d s)\n' "$*" "$SECONDS"; }
fail() { echo "failed: $*" >&2 && exit 1; }
wants() { [[ " ${parts[*]} " == *" $1 "* ]]; }

# await DESCRIPTION COMMAND... waits until the command succeeds.
await() {
	local deadline=$((SECONDS + 120))
	until "${@:2}" >"$work/await.log" 2>&1; do
		((SECONDS < deadline)) || fail "$1: $(tail -n 20 "$work/await.log")"
		sleep 0.5
	done
	echo "ok: $1"
}

# prints PATTERN COMMAND... succeeds if the command's output matches.
prints() {
	local output
	output=$("${@:2}" 2>&1) || true
	grep -E -- "$1" <<<"$output" || { echo "$output" && false; }
}

clean_up() {
	find /sys/fs/cgroup -depth -type d -path "*/${work##*/}*" -exec rmdir {} + || true
	rm -rf "$work"
}

# prepare does what needs the network, and starts this script again without one.
prepare() {
	local part
	for part in "${parts[@]}"; do [[ $part =~ ^(compose|package|app)$ ]] || fail "there is no part '$part'; name compose, package or app"; done
	work=$(mktemp -d -t iogateway-containers-XXXXXX)
	trap clean_up EXIT
	if wants compose; then
		[[ -x $cache/compose/bin/docker-compose ]] || micromamba create -q -y -p "$cache/compose" -c conda-forge docker-compose ||
			fail "Debian's docker-compose is too old; install micromamba, or put a version 2 or later at $cache/compose/bin/docker-compose"
		go mod download
	fi
	if wants package && [[ ! -e $cache/debian.tar ]]; then
		step "making a Debian system"
		unshare --mount debootstrap --variant=minbase --include=systemd,systemd-sysv,dbus,mosquitto,mosquitto-clients,curl bookworm "$work/debian" >"$work/debootstrap.log"
		tar -C "$work/debian" -cf "$work/debian.tar" . && mv "$work/debian.tar" "$cache"
	fi
	if wants package || wants app; then
		step "building a release"
		DIST=$work/dist scripts/release.sh 1.0.0 "linux/$(go env GOARCH)"
	fi
	CONTAINERS_WORK=$work unshare --net --mount --pid --fork --kill-child --mount-proc bash "test/containers/run.sh" "${parts[@]}"
}

start_engine() {
	ip link set lo up
	# These hide the sockets and settings of an engine that the machine may have.
	mount -t tmpfs tmpfs /run
	mount -t tmpfs tmpfs /etc/docker
	unset DOCKER_CONTEXT DOCKER_TLS_VERIFY
	export DOCKER_HOST=unix://$work/docker.sock DOCKER_CONFIG=$work/client DOCKER_BUILDKIT=1
	dockerd --host "$DOCKER_HOST" --data-root "$work/data" --exec-root /run/docker --pidfile /run/docker.pid \
		--exec-opt native.cgroupdriver=cgroupfs --cgroup-parent "/${work##*/}" --storage-driver overlay2 >"$work/dockerd.log" 2>&1 &
	await "the engine answers" engine_answers
}

engine_answers() { docker info >/dev/null || { tail "$work/dockerd.log" && false; }; }

# Debian's own client builds without the buildx plug-in.
docker() { /usr/bin/docker "$@"; }

stop_engine() {
	local status=$? container
	for container in $(docker ps -aq); do
		((status == 0)) || docker logs --tail 30 "$container" || true
		docker rm -f "$container" >/dev/null
	done
	kill "$(cat /run/docker.pid)"
}

if [[ -z ${CONTAINERS_WORK:-} ]]; then
	prepare
	echo "all passed"
	exit
fi
work=$CONTAINERS_WORK
for file in images compose package app; do
	# shellcheck source=/dev/null
	source "test/containers/$file.sh"
done
start_engine
trap stop_engine EXIT
for part in "${parts[@]}"; do
	step "$part"
	"test_$part"
done
