package config

import (
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestJournalKeys(t *testing.T) {
	parse := func(node, journal string) (*Config, error) {
		return Parse("etc/f", []byte(strings.Replace(Example, "[node]\n", "[node]\n"+node+"\n", 1)+"[journal]\n"+journal))
	}
	state := filepath.Join("etc", "state")
	for keys, want := range map[[2]string]Journal{
		{"", ""}:                                     {state, 90 * day, 4096 << 20},
		{`state_dir = "j"`, `max_age = "1d12h"`}:     {filepath.Join("etc", "j"), 36 * time.Hour, 4096 << 20},
		{"", "max_age = \"2h\"\nmax_megabytes = 10"}: {state, 2 * time.Hour, 10 << 20},
		{`state_dir = "j"`, "enabled = false"}:       {"", 90 * day, 4096 << 20},
	} {
		if cfg, err := parse(keys[0], keys[1]); err != nil || cfg.Journal != want {
			t.Errorf("%q: got %+v, %v", keys, cfg, err)
		}
	}
	for _, age := range []string{`90`, `"90"`, `"5m"`, `"-1d"`, `"1d-1h"`, `"1.5d"`, `"d"`, `"99999999999d"`, `"65535d2000000h"`} {
		if _, err := parse("", "max_age = "+age); err == nil || !strings.Contains(err.Error(), "from 1h to 36500d") {
			t.Errorf("%s: got %v", age, err)
		}
	}
}
