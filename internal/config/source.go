package config

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/BurntSushi/toml"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// source is a file's text, and what has been found wrong with it.
type source struct {
	name     string
	text     string
	lines    map[string]int // by path, such as terminal.2.name; made when first needed
	mistakes Problems
	warnings Problems
	tables   []*table
}

// decode reads the file as UTF-8, or as its byte order mark says, and then as TOML.
func (s *source) decode(content []byte) (values map[string]any, ok bool) {
	content, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), content)
	number := 0
	for line := range bytes.Lines(content) {
		if number++; err != nil || !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			s.mistakes = Problems{{File: s.name, Line: number, Message: "this is not UTF-8 text; save the file as UTF-8"}}
			return nil, false
		}
	}
	s.text = string(content)
	if _, err := toml.Decode(s.text, &values); err != nil {
		p := Problem{File: s.name, Line: 1, Message: err.Error()}
		if syntax, ok := errors.AsType[toml.ParseError](err); ok {
			p.Line, p.Key, p.Message = syntax.Position.Line, syntax.LastKey, syntax.Message+syntaxRemedy(s.text, syntax.Position.Line)
		}
		s.mistakes = Problems{p}
		return nil, false
	}
	return values, true
}

func syntaxRemedy(text string, number int) string {
	lines := strings.Split(text, "\n")
	line, _, _ := strings.Cut(lines[min(max(number, 1), len(lines))-1], "#")
	_, value, assigns := strings.Cut(line, "=")
	switch {
	case strings.ContainsAny(line, "\u3000\u00a0＝“”［］"):
		return "; outside quotes, use plain ASCII spaces and signs"
	case assigns && !strings.ContainsAny(value, `"'`):
		return `; put text, addresses and durations in quotes, as in "5s"`
	default:
		return ""
	}
}

// lineOf returns the line of a key or, if it has none of its own, of what holds it.
func (s *source) lineOf(path string) int {
	if s.lines == nil {
		s.lines = locate(s.text)
	}
	for ; path != ""; path = path[:max(strings.LastIndexByte(path, '.'), 0)] {
		if line, ok := s.lines[path]; ok {
			return line
		}
	}
	return 1
}

// locate finds the line of each table and key in valid TOML. The library does not tell, so it is given
// one statement at a time: the fewest lines that parse.
func locate(text string) map[string]int {
	lines, counts := map[string]int{}, map[string]int{}
	var statement strings.Builder
	var prefix string
	number, first := 0, 1
	for line := range strings.Lines(text) {
		number++
		statement.WriteString(line)
		if number > first && !strings.ContainsAny(line, "]}") && !strings.Contains(line, `"""`) && !strings.Contains(line, "'''") {
			continue // nothing here can close what is open
		}
		meta, err := toml.Decode(statement.String(), &struct{}{})
		if err != nil {
			continue
		}
		if keys := meta.Keys(); len(keys) > 0 {
			path := strings.Join(keys[0], ".")
			start := strings.TrimSpace(statement.String())
			if parent := keys[0][0]; strings.HasPrefix(start, "[") && len(keys[0]) > 1 && counts[parent] > 0 { // in the latest [[parent]]
				path = fmt.Sprint(parent, ".", counts[parent]-1, strings.TrimPrefix(path, parent))
			}
			switch {
			case strings.HasPrefix(start, "[["):
				if counts[path]++; counts[path] == 1 {
					lines[path] = first
				}
				path = fmt.Sprint(path, ".", counts[path]-1)
				prefix = path + "."
			case strings.HasPrefix(start, "["):
				prefix = path + "."
			default:
				path = prefix + path
			}
			lines[path] = first
		}
		statement.Reset()
		first = number + 1
	}
	return lines
}
