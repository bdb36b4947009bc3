#!/bin/sh
# Builds the static binary that images, packages and archives hold.
# Usage: scripts/build.sh OUTPUT OS/ARCH[/VARIANT] [VERSION], as in: gateway linux/arm/v7 1.0.0
set -eu
IFS=/ read -r os arch variant <<END
$2
END
if [ "$arch" = arm ]; then export GOARM="${variant#v}"; fi
CGO_ENABLED=0 GOOS=$os GOARCH=$arch exec go build -trimpath \
	-ldflags "-s -w -X iogateway/internal/version.release=${3:-}" -o "$1" ./cmd/gateway
