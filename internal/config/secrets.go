package config

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
)

const (
	leastToken, mostToken = 16, 512 // characters
	maxSecretFile         = 1 << 20
)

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
