// Package version says which build this is.
package version

import "runtime/debug"

// release is set by the release build, with -ldflags "-X iogateway/internal/version.release=1.0.0".
var release string

// String is the release, or what the Go toolchain knows of the source, or "devel".
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
