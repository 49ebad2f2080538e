package config

import (
	"cmp"
	"strings"

	"github.com/BurntSushi/toml"
)

const defaultStateDir = "state"

// StateDir returns the state_dir of a file whatever mistakes it has elsewhere, so that commands can
// reach the gateway that was started before they were made.
func StateDir(path string) (string, error) {
	content, err := readRegular(path, maxFile)
	if err != nil {
		return "", err
	}
	s := &source{name: path}
	values, ok := s.decode(content)
	dir := stateDirIn(values)
	if !ok {
		for line := range strings.Lines(cmp.Or(s.text, string(content))) {
			var alone map[string]any
			line, _, _ = strings.Cut(line, " #") // a comment may be what is wrong
			if _, err := toml.Decode(line, &alone); err == nil {
				dir = cmp.Or(dir, stateDirIn(alone))
			}
		}
	}
	r := &reader{root: &table{source: s}}
	return r.path(cmp.Or(dir, defaultStateDir))
}

func stateDirIn(values map[string]any) string {
	if node, ok := values["node"].(map[string]any); ok {
		values = node
	}
	dir, _ := values["state_dir"].(string)
	return dir
}
