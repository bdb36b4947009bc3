#!/usr/bin/env bash
# Installs what the tests need, then runs the linters and every test under the race detector.
# System packages are installed only as root. What cannot be had is skipped and
# named at the end; with CI=true that is a failure.
# With the argument `containers`, it runs only that suite, which needs root and stays out of CI.
set -euo pipefail
cd "$(dirname "$0")/.."

cache=${XDG_CACHE_HOME:-$HOME/.cache}/iogateway
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$cache"
PATH=$PATH:/usr/sbin
[[ ${CI:-} == true ]] && export TEST_NO_SKIPS=1

# Each file in scripts/suites declares what one part of the tests needs:
#   packages+=(...)  Debian packages
#   setups+=(fn)     functions that install the rest into $cache, side by side; they may call skip
#   checks+=(fn)     linters and type checkers
# Tests find $cache in TEST_CACHE.
packages=() setups=() checks=()
export TEST_CACHE=$cache
skip() { echo "$*" >>"$work/skipped"; }
step() { printf '\n== %s (at %d s)\n' "$*" "$SECONDS"; }
for suite in scripts/suites/*.sh; do
	# shellcheck source=/dev/null
	source "$suite"
done

install_packages() {
	local package missing=()
	for package in "${packages[@]}"; do
		[[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
	done
	((${#missing[@]})) || return 0
	if ((EUID != 0)) || ! command -v apt-get >/dev/null; then
		skip "the tests that need these Debian packages, which only root can install: ${missing[*]}"
		return
	fi
	# The tests start their own servers, so the packages must start none.
	local policy=/usr/sbin/policy-rc.d ours='' status=0
	if [[ ! -e $policy ]]; then
		printf '#!/bin/sh\nexit 101\n' >$policy && chmod +x $policy && ours=1
	fi
	{ apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"; } >"$work/apt.log" 2>&1 || status=$?
	[[ -z $ours ]] || rm $policy
	((status == 0)) || { cat "$work/apt.log"; return "$status"; }
}

if [[ ${1:-} == containers ]]; then
	((EUID == 0)) || { echo "the containers suite starts a Docker engine, so it needs root" >&2 && exit 1; }
	packages=(docker.io iptables iproute2 debootstrap busybox-static mosquitto mosquitto-clients curl)
	install_packages
	test/containers/run.sh "${@:2}"
	exit
fi

step "installing"
# Compiling takes the processor while installing waits for the network.
race=(-race)
if [[ $(go env CGO_ENABLED) != 1 ]] && { ((EUID != 0)) || ! command -v apt-get >/dev/null; }; then
	race=()
	skip "the race detector, which needs a C compiler"
fi
go mod download &
jobs=($!)
command -v gcc >/dev/null && { go build "${race[@]}" -o "$work/gateway" ./cmd/gateway & jobs+=($!); }
install_packages
for setup in "${setups[@]}"; do
	"$setup" &
	jobs+=($!)
done
for job in "${jobs[@]}"; do wait "$job"; done
go build "${race[@]}" -o "$work/gateway" ./cmd/gateway
export TEST_GATEWAY=$work/gateway

failed=()
for check in "${checks[@]}"; do
	step "$check"
	"$check" || failed+=("$check")
done

step "go test"
# Most tests wait for other processes, so more of them than there are cores run at once.
go test "${race[@]}" -tags acceptance -p 3 -parallel 4 -timeout 10m ./... || failed+=("go test")

step "done"
if [[ -s $work/skipped ]]; then
	sed 's/^/skipped: /' "$work/skipped"
	[[ ${CI:-} != true ]] || failed+=("a skip, with CI=true")
fi
if ((${#failed[@]})); then
	printf 'failed: %s\n' "${failed[@]}"
	exit 1
fi
echo "all passed"
