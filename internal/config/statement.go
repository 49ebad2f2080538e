package config

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spbridge/spbridge/internal/textfile"
)

var (
	truthValue = regexp.MustCompile(`(?i)\b(true|false)\b`)
	assignment = regexp.MustCompile(`(?s)^\s*([\w.-]+)\s*=(.*)`)
	header     = regexp.MustCompile(`^\s*\[\[?[a-z_.]+\]\]?\s*(#|$)`)
)

// statement is a table's header, or a key with its value, or an empty line.
type statement struct {
	line  int // the first
	lines []string
}

func (st *statement) text() string { return strings.Join(st.lines, "\n") + "\n" }

// replace keeps the number of lines.
func (st *statement) replace(text string) {
	clear(st.lines)
	st.lines[0] = text
}

// lexer knows just enough TOML to tell what is in quotes, and where a statement ends.
type lexer struct {
	quote            string // that opened the present string
	brackets, braces int    // that are open
	quoted           []rune // in the latest line
	controls         bool   // the latest line has an escape such as \t
}

// begins reports whether a line starts a statement. One that looks so does, even after a list that was left open.
func (l *lexer) begins(line string) bool {
	if l.quote != "" {
		return false
	}
	if l.brackets > 0 || l.braces > 0 {
		if !header.MatchString(line) && (l.braces > 0 || !assignment.MatchString(line)) {
			return false
		}
	}
	l.brackets, l.braces = 0, 0
	return true
}

// clean drops a line's comment, and makes what is outside quotes plain. What is inside stays as it is.
func (l *lexer) clean(line string) string {
	var cleaned strings.Builder
	l.quoted, l.controls = l.quoted[:0], false
	for line != "" {
		var part string
		if l.quote == "" {
			part, line = l.bare(line)
		} else {
			part, line = l.inQuotes(line)
		}
		cleaned.WriteString(part)
	}
	if len(l.quote) == 1 {
		l.quote = ""
	}
	return cleaned.String()
}

// bare reads up to and including an opening quote.
func (l *lexer) bare(line string) (part, rest string) {
	part = line
	if end := strings.IndexAny(line, `"'#＃`); end >= 0 {
		if part = line[:end]; line[end] == '"' || line[end] == '\'' {
			if l.quote = strings.Repeat(line[end:end+1], 3); !strings.HasPrefix(line[end:], l.quote) {
				l.quote = l.quote[:1]
			}
			rest = line[end+len(l.quote):]
		}
	}
	part = truthValue.ReplaceAllStringFunc(strings.Map(plainSyntax, part), strings.ToLower)
	l.brackets += strings.Count(part, "[") - strings.Count(part, "]")
	l.braces += strings.Count(part, "{") - strings.Count(part, "}")
	return part + l.quote, rest
}

func plainSyntax(r rune) rune {
	switch {
	case r == '＂' || r == '＇': // what they enclose may be a path, which must not be made plain
		return r
	case unicode.Is(unicode.Cf, r): // invisible, and pasted from a web page
		return -1
	default:
		return textfile.Plain(r)
	}
}

// inQuotes reads up to and including the closing quote.
func (l *lexer) inQuotes(line string) (part, rest string) {
	escaped := false
	for i, r := range line {
		switch {
		case r >= utf8.RuneSelf:
			l.quoted, escaped = append(l.quoted, r), false
		case escaped:
			l.controls, escaped = l.controls || strings.ContainsRune("befnrt", r), false
		case r == '\\':
			escaped = l.quote[0] == '"'
		case strings.HasPrefix(line[i:], l.quote):
			if rest = line[i+1:]; len(l.quote) > 1 { // the text may end in quotes of its own
				rest = strings.TrimLeft(rest, l.quote[:1])
			}
			l.quote = ""
			return line[:len(line)-len(rest)], rest
		}
	}
	return line, ""
}
