package version

import (
	"runtime/debug"
	"testing"
)

func TestOnlyWhatTheBuildRecorded(t *testing.T) {
	revision := debug.BuildSetting{Key: "vcs.revision", Value: "0123456789abcdef0123456789abcdef01234567"}
	for _, c := range []struct {
		module   string
		settings []debug.BuildSetting
		want     string
	}{
		{"v1.2.0", nil, "v1.2.0"},
		{"v0.0.0-20260102030405-0123456789ab+dirty", []debug.BuildSetting{revision}, "v0.0.0-20260102030405-0123456789ab+dirty"},
		{"(devel)", []debug.BuildSetting{revision, {Key: "vcs.modified", Value: "false"}}, "0123456789ab"},
		{"(devel)", []debug.BuildSetting{revision, {Key: "vcs.modified", Value: "true"}}, "0123456789ab+dirty"},
		{"(devel)", nil, "unknown"},
		{"", nil, "unknown"},
	} {
		if got := recorded(&debug.BuildInfo{Main: debug.Module{Version: c.module}, Settings: c.settings}); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
