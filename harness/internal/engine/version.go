package engine

import (
	"runtime/debug"
	"strings"
)

// version is set by the linker in release builds.
var version string

// Version returns the release, or what the Go toolchain recorded about the build.
func Version() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == "github.com/punchlist-dev/punchlist" && strings.HasPrefix(m.Version, "v") {
				return m.Version
			}
		}
	}
	return "devel"
}
