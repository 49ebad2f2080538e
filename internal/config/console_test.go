package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestConsoleKeys(t *testing.T) {
	const token, open = "SECRET0123456789", "listen = \"192.0.2.1:8925\"\n"
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "token"), []byte("\uFEFF"+token+"\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for keys, want := range map[string]string{
		"":                            "127.0.0.1:8925 [] false",
		`hosts = "GW.example."`:       "[gw.example]",
		open + `token_file = "token"`: "[] true",
		open:                          "needs a token",
		`listen = ":8925"`:            "needs a token",
		`listen = "127.0.0.1:1998"`:   `line "xot" listens on 127.0.0.1:1998 already`,
		`token = "SECRET"`:            "16 to 512",
		`token = ` + token:            "once and in quotes",
		`token_file = "absent"`:       "token_file: open",
		`token_file = "."`:            "not a regular file",
		`hosts = ["https://gw"]`:      "no scheme",
		`tls_cert = "token"`:          "tls_key: missing",

		open + `token = "` + token + `"`:                  "in the clear",
		"tls_cert = \"token\"\ntls_key = \"token\"":       "a certificate and its key",
		"token_file = \"token\"\ntoken = '" + token + "'": "keep one",
	} {
		cfg, err := Parse(filepath.Join(dir, "f"), []byte(Example+"[console]\n"+keys))
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintln(cfg.Console.Listen, cfg.Console.Hosts, cfg.Console.Token == token, cfg.Warnings)
		}
		if !strings.Contains(got, want) || strings.Contains(got, "SECRET") {
			t.Errorf("%s: got %s", keys, got)
		}
	}
	if cfg, err := Parse("f", []byte(Example)); err != nil || cfg.Console.Listen != "" {
		t.Errorf("with no table: got %+v, %v", cfg, err)
	}
}

func TestStateDirIsFoundAmongMistakes(t *testing.T) {
	dir := t.TempDir()
	for text, want := range map[string]string{
		Example:                        "state",
		"what is this":                 "state",
		`node = { state_dir = "a" }`:   "a",
		"[node]\nstate_dir = 'b'\nx=1": "b",
		"[node\r\n# state_dir = 'x'\r\nstate_dir = 'c' # here\r\nname = \"open\r\n": "c",
	} {
		file := filepath.Join(dir, "f")
		if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := StateDir(file); err != nil || got != filepath.Join(dir, want) {
			t.Errorf("%.40q: got %s, %v", text, got, err)
		}
	}
}
