package config

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/spbridge/spbridge/internal/transport"
)

const (
	defaultStateDir = "state"
	defaultConsole  = "127.0.0.1:8925"

	leastToken, mostToken = 16, 512 // characters
	maxSecretFile         = 1 << 20
)

// Console describes the web console. It holds what its files held, so that a reload sees them change.
type Console struct {
	Listen          string // with none, there is no console
	Token           string
	TLSCert, TLSKey string   // in PEM
	Hosts           []string // the names that it answers to, besides addresses, localhost and that in Listen
}

func (r *reader) readConsole() {
	t, c := r.root.sub("console"), &r.Console
	if r.root.has("console") {
		c.Listen = defaultConsole
	}
	set(t, "listen", &c.Listen, text(parseListenAddress))
	set(t, "token", &c.Token, token)
	set(t, "token_file", &c.Token, r.tokenFile)
	c.Hosts = list(t, "hosts", text(parseHostName))
	if r.readTLS(t); c.Listen == "" {
		return
	}
	r.claim(t, transport.TCP, c.Listen)
	switch {
	case t.has("token") && t.has("token_file"):
		t.mistake("token", "token_file is set too; keep one of them")
	case !beyondLoopback(c.Listen):
	case !t.has("token") && !t.has("token_file"):
		t.mistake("listen", `beyond loopback the console needs a token; add token_file = "console.token", and fill that file with "openssl rand -hex 32"`)
	case !t.has("tls_cert"):
		t.warn("listen", "without TLS, the token and the orders cross the network in the clear; set tls_cert and tls_key")
	}
}

func (r *reader) readTLS(t *table) {
	c := &r.Console
	hasCert, hasKey := set(t, "tls_cert", &c.TLSCert, r.secretFile), set(t, "tls_key", &c.TLSKey, r.secretFile)
	switch {
	case hasCert && hasKey:
		if _, err := tls.X509KeyPair([]byte(c.TLSCert), []byte(c.TLSKey)); err != nil {
			t.mistake("tls_cert", "this and tls_key must be a certificate and its key, in PEM: %v", err)
		}
	case t.has("tls_cert"):
		t.require("tls_key", `"console.key"`)
	case t.has("tls_key"):
		t.require("tls_cert", `"console.crt"`)
	}
}

// token never quotes the value, as mistakes are logged.
func token(v any) (string, error) {
	s, _ := v.(string)
	if len(s) < leastToken || len(s) > mostToken || strings.ContainsFunc(s, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return "", fmt.Errorf(`a token is text of %d to %d ASCII characters, with no spaces; "openssl rand -hex 32" makes one`, leastToken, mostToken)
	}
	return s, nil
}

var tokenLine = regexp.MustCompile(`^[^#]*\btoken\s*=`)

// hideToken returns the mistakes, less what the TOML library may have quoted of a token.
func (s *source) hideToken() Problems {
	lines := strings.Split(s.text, "\n")
	for i, p := range s.mistakes {
		if p.unreadable && p.Line >= 1 && p.Line <= len(lines) && tokenLine.MatchString(lines[p.Line-1]) {
			s.mistakes[i].Message = `this line cannot be read; write token = "...", once and in quotes`
		}
	}
	return s.mistakes
}

func (r *reader) tokenFile(v any) (string, error) {
	content, err := r.secretFile(v)
	if err != nil {
		return "", err
	}
	return token(strings.TrimSpace(strings.TrimPrefix(content, "\uFEFF")))
}

func (r *reader) secretFile(v any) (string, error) {
	path, err := r.path(v)
	if err != nil {
		return "", err
	}
	content, err := readRegular(path, maxSecretFile)
	return string(content), err
}

// readRegular reads the start of a file, but not of a pipe, which might never answer.
func readRegular(path string, limit int64) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, limit))
}

func parseHostName(s string) (string, error) {
	s = strings.TrimSuffix(strings.ToLower(s), ".")
	if s == "" || strings.Trim(s, "abcdefghijklmnopqrstuvwxyz0123456789.-_") != "" {
		return "", errors.New(`must be host names like "gateway.example.net", with no scheme, port or wildcard`)
	}
	return s, nil
}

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
