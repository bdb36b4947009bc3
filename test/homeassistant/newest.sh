#!/usr/bin/env bash
# Runs this folder's tests against the newest Home Assistant on PyPI. Arguments go to go test.
# Its Python is unpacked from Debian testing into the cache, and nothing is installed. Needs Debian on amd64.
set -euo pipefail
cd "$(dirname "$0")"
python=python3.14
home=${XDG_CACHE_HOME:-$HOME/.cache}/iogateway/homeassistant-newest

if [[ ! -x $home/python ]]; then
	mkdir -p "$home"/{lists,archives}/partial "$home/root"
	echo 'deb http://deb.debian.org/debian testing main' >"$home/sources.list"
	: >"$home/status"
	apt=(-qq -o "Dir::Etc::SourceList=$home/sources.list" -o Dir::Etc::SourceParts=- -o "Dir::State::Lists=$home/lists"
		-o "Dir::State::Status=$home/status" -o "Dir::Cache=$home" -o "APT::Sandbox::User=$(id -un)")
	apt-get "${apt[@]}" update
	apt-get "${apt[@]}" install -y --download-only --no-install-recommends $python libstdc++6 python3-pip-whl
	for package in "$home"/archives/*.deb; do dpkg-deb -x "$package" "$home/root"; done
	# It needs a later C library than the system's, so it starts under its own loader.
	cat >"$home/python" <<-END
		#!/bin/sh
		lib=$home/root/usr/lib/x86_64-linux-gnu
		export PYTHONHOME=$home/root/usr PYTHONPATH=\${PYTHONPATH:-$home/packages}
		exec \$lib/ld-linux-x86-64.so.2 --library-path \$lib --argv0 $home/python $home/root/usr/bin/$python "\$@"
	END
	chmod +x "$home/python"
fi

pip=$(echo "$home"/root/usr/share/python-wheels/pip-*.whl)/pip
rm -rf "$home/packages"
install() { "$home/python" "$pip" install --quiet --root-user-action ignore --disable-pip-version-check --target "$home/packages" "$@"; }
install homeassistant
mapfile -t pins < <(grep -hoE '[A-Za-z0-9-]+==[0-9.]+' "$home"/packages/homeassistant/components/{mqtt,hassio,recorder}/manifest.json)
install "${pins[@]}" 2>&1 | grep -v 'already exists' || true
"$home/python" -c 'from homeassistant.const import __version__; print("Home Assistant", __version__)'
TEST_HOMEASSISTANT=$home/python go test -tags acceptance -parallel 4 -count 1 "$@" .
