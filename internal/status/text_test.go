package status

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode"

	"github.com/spbridge/spbridge/internal/screen"
)

func TestTextReachesATerminalAsText(t *testing.T) {
	const odd = "a\x1B[2J\u009B\u202E\r\n\xFF"
	c := Condition{Health: Down, State: odd, Why: odd}
	s := &Snapshot{
		Summary: odd, Alarms: []Alarm{{Cause: odd}}, Lines: []Line{{Name: "東京", Condition: c}, {Name: "abcde", Condition: c}},
		Terminals: []Terminal{{Name: odd, Calls: []Call{{Calling: odd}}}},
	}
	var text strings.Builder
	if err := screen.PrintJSON(&text, s); err != nil || !json.Valid([]byte(text.String())) {
		t.Errorf("got %s, %v", &text, err)
	}
	text.WriteString(Overview(s) + TerminalView(s, &s.Terminals[0], nil))
	if got := text.String(); strings.ContainsFunc(got, func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }) ||
		!strings.Contains(got, "\n東京   DOWN: a\\x1b[2J\\u009b\\u202e\\r\\n") || !strings.Contains(got, "\nabcde  DOWN") {
		t.Errorf("got %s", got)
	}
}
