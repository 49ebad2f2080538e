package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
)

const (
	// maxSyntaxMistakes ends the reading of a file that is no configuration at all.
	maxSyntaxMistakes = 50

	oddQuotes       = "“”‘’＂＇「」"
	backslashRemedy = `put a path in single quotes, as in 'C:\trace'`
)

// parse reads the statements as TOML. The library stops at the first mistake, so each wrong statement is
// reported and then replaced. It fails if too little is left for other mistakes to be told from consequences.
func (s *source) parse(statements []statement) (values map[string]any, ok bool) {
	values, err := s.parseAll(statements)
	if err == nil {
		return values, true
	}
	ok = true
	for i := 0; i < len(statements) && len(s.mistakes) < maxSyntaxMistakes; i++ {
		st := &statements[i]
		if _, err := toml.Decode(st.text(), &struct{}{}); err != nil {
			line, message := explain(err)
			s.unreadable(st.line+min(line, st.lastLine())-1, message+syntaxRemedy(st.text()))
			ok = st.mend() && ok
		}
	}
	for ok && len(s.mistakes) < maxSyntaxMistakes { // what is left are keys and tables that come twice
		if values, err = s.parseAll(statements); err == nil {
			return values, true
		}
		line, message := explain(err)
		s.unreadable(line, message)
		next, _ := slices.BinarySearchFunc(statements, line+1, func(st statement, line int) int { return st.line - line })
		st := &statements[next-1]
		ok = assignment.MatchString(st.text())
		st.replace("")
	}
	return nil, false
}

func (s *source) parseAll(statements []statement) (values map[string]any, err error) {
	var text strings.Builder
	for _, st := range statements {
		text.WriteString(st.text())
	}
	s.text = text.String()
	_, err = toml.Decode(s.text, &values)
	return values, err
}

func explain(err error) (line int, message string) {
	if syntax, ok := errors.AsType[toml.ParseError](err); ok {
		return max(syntax.Position.Line, 1), strings.TrimSuffix(syntax.Message, ".")
	}
	return 1, err.Error()
}

// lastLine counts from 1, and passes over the empty lines that a list left open takes in.
func (st *statement) lastLine() int {
	return 1 + strings.Count(strings.TrimRight(st.text(), " \n"), "\n")
}

// mend puts what was probably meant in place of a wrong value, so that the key does not also count as
// missing. It empties any other statement, and then returns false.
func (st *statement) mend() bool {
	if parts := assignment.FindStringSubmatch(st.text()); parts != nil {
		first, _, _ := strings.Cut(parts[2], ",")
		st.replace(fmt.Sprintf("%s = '%s'", parts[1], strings.Trim(first, " \n[]\"'"+oddQuotes)))
		if _, err := toml.Decode(st.text(), &struct{}{}); err == nil {
			return true
		}
	}
	st.replace("")
	return false
}

func syntaxRemedy(statement string) string {
	_, value, assigns := strings.Cut(statement, "=")
	switch quoted := strings.ContainsAny(value, `"'`); {
	case strings.ContainsAny(statement, oddQuotes):
		return `; use plain quotes, as in "5s"`
	case strings.Contains(value, `\`):
		return "; " + backslashRemedy
	case strings.Count(statement, "[") > strings.Count(statement, "]"):
		return "; close the bracket"
	case assigns && !quoted:
		return `; put text, addresses and durations in quotes, as in "5s"`
	case !assigns && !strings.Contains(statement, "["):
		return "; write key = value, or start a comment with #"
	default:
		return ""
	}
}
