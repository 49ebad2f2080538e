// Package version tells which source the running binary was built from.
package version

import (
	"runtime/debug"
	"strings"
)

// stamp is set by the release build, with the linker's -X.
var stamp string

// String returns one word: a tag such as v1.2.0, what Go or git calls an untagged commit, or
// "unknown" if the build recorded none of these. It ends in +dirty if the checkout had been modified.
func String() string {
	if stamp != "" {
		return stamp
	}
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return unknown
	}
	return recorded(info)
}

const (
	unknown        = "unknown"
	revisionDigits = 12 // as in a pseudo-version
)

func recorded(info *debug.BuildInfo) string {
	if v := info.Main.Version; strings.HasPrefix(v, "v") { // not "(devel)"
		return v
	}
	settings := map[string]string{}
	for _, s := range info.Settings {
		settings[s.Key] = s.Value
	}
	revision := settings["vcs.revision"]
	if revision == "" {
		return unknown
	}
	revision = revision[:min(len(revision), revisionDigits)]
	if settings["vcs.modified"] == "true" {
		return revision + "+dirty"
	}
	return revision
}
