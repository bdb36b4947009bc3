#!/usr/bin/env bash
# Builds the archives, the Debian packages, the Home Assistant app and their checksums into dist/.
# Usage: scripts/release.sh [VERSION [OS/ARCH[/VARIANT]...]]
# VERSION defaults to what git says of the commit. DIST, a full path, replaces dist/.
set -euo pipefail
cd "$(dirname "$0")/.."
umask 022

nfpm=github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0
dist=${DIST:-$PWD/dist}
# An untagged commit gets a version that sorts before 0.0.1.
version=${1:-$(git describe --tags --match 'v[0-9]*' 2>/dev/null || git log -1 --format='0.0.0+%cd.%h' --date=format:%Y%m%d%H%M)}
version=${version#v}
if [[ ! $version =~ ^[0-9][0-9A-Za-z.+-]*$ ]]; then
	echo "$0: '$version' is not a version; write it like 1.2.0 or 1.2.0-rc1" >&2
	exit 2
fi
targets=("${@:2}")
((${#targets[@]})) || targets=(linux/amd64 linux/arm64 linux/arm/v7)
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
export SOURCE_DATE_EPOCH

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$dist" "$work/common/completions" "$work/common/deploy"

# stage_common gathers what is the same for every target.
stage_common() {
	local shell module dir
	cp -R README.md LICENSE config.example.yaml config.schema.json docs "$work/common"
	[[ ! -d examples ]] || cp -R examples "$work/common"
	cp -R deploy/debian "$work/common/deploy"
	sh scripts/build.sh "$work/native" "$(go env GOHOSTOS)/$(go env GOHOSTARCH)"
	for shell in bash zsh fish; do "$work/native" completion $shell >"$work/common/completions/gateway.$shell"; done
	{
		echo "Go $(go env GOROOT)"
		GOOS=linux go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/gateway | sort -u
	} | while read -r module dir; do
		printf '\n==== %s ====\n\n' "$module"
		find "$dir/" -maxdepth 1 -type f \( -iname 'licen[sc]e*' -o -iname 'copying*' -o -iname 'notice*' \) | sort | xargs -r -d '\n' cat
	done >"$work/common/THIRD_PARTY_LICENSES"
	chmod -R u=rwX,go=rX "$work/common"
}

# archive PARENT FOLDER NAME
archive() {
	tar -C "$1" --sort=name --owner=0 --group=0 --numeric-owner --mtime="@$SOURCE_DATE_EPOCH" -c "$2" | gzip -9n >"$dist/$3.tar.gz"
}

# release_app makes the folder that a user copies to /addons. The Supervisor takes every config.* in it for an app, so the examples stay out.
release_app() {
	local app=$dist/homeassistant/iogateway architectures
	architectures=$(cd "$work/app/bin" && echo *)
	rm -rf "$app"
	mkdir -p "$app"
	cp -R deploy/homeassistant/* LICENSE "$work/common/THIRD_PARTY_LICENSES" "$work/app/bin" "$app"
	sed -e "s/^version: .*/version: \"$version\"/" -e "s/^arch: .*/arch: [${architectures// /, }]/" deploy/homeassistant/config.yaml >"$app/config.yaml"
	archive "$dist/homeassistant" iogateway "iogateway_${version}_homeassistant"
}

release() {
	local target=$1 os arch variant
	IFS=/ read -r os arch variant <<<"$target"
	local name=iogateway_${version}_${os}_$arch$variant
	cp -R "$work/common" "$work/$name"
	sh scripts/build.sh "$work/$name/gateway$(GOOS=$os go env GOEXE)" "$target" "$version"
	archive "$work" "$name" "$name"
	[[ $os == linux ]] || return 0
	[[ $arch != amd64 && $arch != arm64 ]] || install -D "$work/$name/gateway" "$work/app/bin/${arch/arm64/aarch64}/gateway"
	# To Debian, 1.2.0~rc1 comes before 1.2.0, and 1.2.0-3-gabc, three commits on, must come after.
	local debian=$version
	[[ ! $debian =~ ^(.*)-([0-9]+)-(g[0-9a-f]+)$ ]] || debian=${BASH_REMATCH[1]}+${BASH_REMATCH[2]}.${BASH_REMATCH[3]}
	(cd "$work/$name" && ARCH=$arch${variant#v} VERSION=${debian//-/\~} "$work/nfpm" package -f deploy/debian/nfpm.yaml -p deb -t "$dist")
}

stage_common
GOBIN=$work go install $nfpm
for target in "${targets[@]}"; do release "$target"; done
[[ ! -d $work/app ]] || release_app
(cd "$dist" && sha256sum iogateway_* >SHA256SUMS && ls -l)
