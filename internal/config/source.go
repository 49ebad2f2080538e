package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/BurntSushi/toml"

	"github.com/spbridge/spbridge/internal/textfile"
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

// decode reads the file as TOML. It may succeed in spite of mistakes, so that the rest are found too.
func (s *source) decode(content []byte) (values map[string]any, ok bool) {
	statements, ok := s.split(content)
	if ok {
		values, ok = s.parse(statements)
	}
	s.mistakes = s.mistakes.sorted()
	return values, ok
}

// split turns the file, however it was saved, into statements in UTF-8.
func (s *source) split(content []byte) (statements []statement, ok bool) {
	file, err := textfile.NewReader(bytes.NewReader(content))
	if err != nil {
		s.unreadable(1, err.Error())
		return nil, false
	}
	var l lexer
	for len(s.mistakes) < maxSyntaxMistakes {
		line, err := file.Next()
		if errors.Is(err, io.EOF) {
			return statements, true
		}
		if strings.ContainsRune(line, 0) {
			err = errors.New("this is not text; save the file as plain text in UTF-8")
		}
		if err != nil {
			s.unreadable(file.Line(), err.Error())
			break
		}
		if l.begins(line) {
			statements = append(statements, statement{line: file.Line()})
		}
		st := &statements[len(statements)-1]
		line = l.clean(line)
		st.lines = append(st.lines, line)
		if err := checkCharacters(file, &l, line); err != nil {
			s.unreadable(file.Line(), err.Error())
		}
	}
	return nil, false
}

// checkCharacters refuses a cleaned line whose names or paths may not be those that were meant.
// Full-width ASCII needs no certainty, as text in another encoding does not give it by chance.
func checkCharacters(file *textfile.Reader, l *lexer, line string) error {
	const remedy = "save the file as UTF-8"
	if slices.ContainsFunc(l.quoted, func(r rune) bool { return textfile.Plain(r) > unicode.MaxASCII }) {
		if err := file.Doubt(textfile.UTF8); err != nil {
			return fmt.Errorf("%w; %s", err, remedy)
		}
	}
	if strings.ContainsRune(line, unicode.ReplacementChar) {
		return errors.New("a character here is damaged, or in an unknown encoding; type it again, and " + remedy)
	}
	if l.controls {
		return errors.New("in double quotes, a backslash and a letter make control characters; " + backslashRemedy)
	}
	return nil
}

// unreadable reports a mistake in a line's characters or syntax.
func (s *source) unreadable(line int, message string) {
	s.mistakes = append(s.mistakes, Problem{File: s.name, Line: line, Message: message, unreadable: true})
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
