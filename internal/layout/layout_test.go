package layout

import (
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func TestTheModuleKeepsItsRules(t *testing.T) {
	m := readModule(t, os.DirFS("../.."))
	for _, violation := range m.violations() {
		t.Error(violation)
	}
	// A rule for a folder that has moved would hold nothing.
	packages := slices.Collect(maps.Keys(m.packages))
	for _, name := range slices.Concat(slices.Collect(maps.Keys(libraries)), machines, []string{command, sockets}) {
		if !slices.ContainsFunc(packages, func(pkg string) bool { return within(pkg, []string{name}) }) {
			t.Errorf("the rules name %s, which has no code", name)
		}
	}
}

func TestPlantedViolationsAreFound(t *testing.T) {
	type files = map[string]string // in which @ is the module's path
	for want, planted := range map[string]files{
		"appath may not reach x25: appath -> x25":                         {"appath/a.go": `package a; import "@x25"`},
		"x25/xot may not reach appath: x25/xot -> appath":                 {"x25/xot/a_windows.go": `package a; import "@appath"`},
		"devices may not reach internal/loop: devices -> internal/loop":   {"devices/a.go": `package a; import "@internal/loop"`},
		"internal/wire may not reach x25: internal/wire -> x25":           {"internal/wire/a.go": `package a; import "@x25"`},
		"x25/a.go is part of a machine, but imports net":                  {"x25/a.go": `package a; import ("net"; "net/netip")`},
		"x25/a.go is part of a machine, but imports sync/atomic":          {"x25/a.go": `package a; import "sync/atomic"`},
		"x25/a.go is part of a machine, but imports go.bug.st/serial":     {"x25/a.go": `package a; import "go.bug.st/serial"`},
		"sigtran/ua/a.go is part of a machine, but imports sigtran/sctp":  {"sigtran/ua/a.go": `package a; import "@sigtran/sctp"`},
		"sigtran/sctp/internal/a.go is part of a machine, but imports os": {"sigtran/sctp/internal/a.go": `package a; import "os"`},
		"bridge/a.go is part of a machine, but starts a goroutine":        {"bridge/a.go": `package a; func f() { go f() }`},
		"bridge/a.go is part of a machine, but uses time.Now":             {"bridge/a.go": `package a; import t "time"; var f = t.Now`},
		"devices/a.go uses cgo":                                           {"devices/a.go": `package a; import "C"`},
		"cmd/other/a.go is a second binary":                               {"cmd/other/a.go": `package main`},
		"go.mod has a replace line":                                       {"go.mod": "module m\n\nreplace a => ../a\n"},
		"tools/ is not one of the top-level folders":                      {"tools/notes.txt": "", "state/journal.db": ""},

		"bridge may not reach sigtran/m3ua: bridge -> sigtran/tcap -> sigtran/m3ua": {
			"bridge/a.go":       `package a; import "@sigtran/tcap"`,
			"sigtran/tcap/a.go": `package a; import "@sigtran/m3ua"`,
		},
	} {
		root := fstest.MapFS{"go.mod": {}, ".gitignore": {Data: []byte("/state/\n")}}
		for name, text := range planted {
			root[name] = &fstest.MapFile{Data: []byte(strings.ReplaceAll(text, "@", prefix))}
		}
		if got := readModule(t, root).violations(); !slices.Equal(got, []string{want}) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
