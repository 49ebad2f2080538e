package config

import (
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"

	"github.com/spbridge/spbridge/internal/textfile"
	"github.com/spbridge/spbridge/x25"
)

func saved(t *testing.T, e textfile.Encoding, text string) string {
	t.Helper()
	b, ok := e.Encode(text)
	if !ok {
		t.Fatalf("%v lacks a character", e)
	}
	return string(b)
}

func expectSame(t *testing.T, name, file, clean string) {
	t.Helper()
	got, want := parse(t, file), parse(t, clean)
	got.Lines[0].Profile, want.Lines[0].Profile = x25.Profile{}, x25.Profile{} // its functions never compare equal
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\ngot  %+v\nwant %+v", name, got, want)
	}
}

func TestEveryEncodingAndLineEnd(t *testing.T) {
	// In Shift-JIS, the second octet of 表 is a backslash.
	japanese := "# 東京の端末です。\n" + edit("tokyo-1", "東京表") + "[trace]\nfile = \"記録/一覧表\"\n"
	wide := edit("= 244", "＝　２４４　＃ 副系", `"64-9-3"`, `"６４－９－３"`, "[node]", "［ｎｏｄｅ］")
	for e := range textfile.UTF16BE + 1 {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			name := fmt.Sprintf("%v %q", e, end)
			expectSame(t, name, saved(t, e, strings.ReplaceAll(japanese, "\n", end)), japanese)
			expectSame(t, name, saved(t, e, strings.ReplaceAll(wide, "\n", end)), Example)
		}
	}
}

func TestWhatIsOutsideQuotesIsMadePlain(t *testing.T) {
	expectSame(t, "comments", "# caf\xE9 \x1B\n# \x93\x8C\x8B\x9E\n"+Example, Example)
	expectSame(t, "pasted", edit("ssn = 244", "\u200Bssn\u00A0= 244"), Example)
	expectSame(t, "truth", Example+"[journal]\nenabled = FALSE", Example+"[journal]\nenabled = false")
	const path = "ＴＲＵＥ #１　True"
	if got := parse(t, Example+"[trace]\nfile = '"+path+"'").Trace.File; got != filepath.Join("etc", path) {
		t.Errorf("the path became %q", got)
	}
}

// Each line of want is the start of a mistake, then " … ", and something that it goes on to say.
func expectMistakes(t *testing.T, file string, want ...string) {
	t.Helper()
	_, err := Parse("f", []byte(file))
	problems, _ := errors.AsType[Problems](err)
	if len(problems) != len(want) {
		t.Fatalf("got %v\nwant %q", err, want)
	}
	for i, p := range problems {
		start, later, _ := strings.Cut(want[i], " … ")
		if got := p.String(); !strings.HasPrefix(got, start) || !strings.Contains(got, later) {
			t.Errorf("got %s\nwant %s", got, want[i])
		}
	}
}

func TestANameIsNeverGuessed(t *testing.T) {
	before, _, _ := strings.Cut(Example, `"tokyo-1"`)
	line := fmt.Sprintf("f:%d: … ", 1+strings.Count(before, "\n"))
	for name, want := range map[string]string{
		`"` + "\x93\x8C\x8B\x9E" + `"`:  "seems to be saved in Shift-JIS",
		`"` + "\xB1\xB2" + `"`:          "cannot be told",
		`"` + "caf\xE9" + `"`:           "cannot be told",
		`"東京"` + "\n# \x82\xC5\x82\xB7": "this line is in UTF-8, but others are in Shift-JIS",
		`"` + "\uFFFD" + `"`:            "damaged",
		`"a` + "\u202E" + `b"`:          "invisible",
		`"C:\temp"`:                     "single quotes",
		`"C:\spbridge"`:                 "single quotes",
		"”tokyo”":                       "plain quotes",
		`"a` + "\x00" + `"`:             "not text",
	} {
		expectMistakes(t, edit(`"tokyo-1"`, name), line+want)
	}
	expectMistakes(t, "\xFF\xFE\x00\x00a\x00\x00\x00", "f:1: … UTF-32")
}

func TestMistakesOfSyntaxHideNoOthers(t *testing.T) {
	expectMistakes(t, `[node]
		point_code = 64-9-3
		vriant = "ttc"
		[[line]]
		name = "xot
		[[terminal]]
		name = "a"
		addresses = ["1"

		lines = "xot"
		lines = "xot"
		"\u001b[2J" = 1
		[[uplink]]
		name = "a"
		connect = "127.0.0.1:1"
		[[service_point]]
		name = "a"
		point_code = 2
		timeout = 5s`,
		"f:2: … in quotes", `f:3: … did you mean "variant"`, "f:5: … newlines", "f:8: … close the bracket",
		"f:11: … already", `f:12: … \x1b[2J: unknown key`, "f:19: … in quotes")
	expectMistakes(t, "[node\npoint_code = 1\n; a note\n", "f:1: … close the bracket", "f:3: … comment with #")
}

// Cleaning must not change what a valid file means.
func FuzzClean(f *testing.F) {
	f.Add("a = '''x''''  # '\nb = \"\"\"\\\"\"\"\n#１\n\"\"\"\nc = [\n[1], # ]\n{ d = \"\\\\\", e = '' }]\n")
	f.Fuzz(func(t *testing.T, text string) {
		var want map[string]any
		if _, err := toml.Decode(text, &want); err != nil || strings.ContainsAny(text, "\r\uFEFF") ||
			strings.ToLower(text) != text || strings.ToValidUTF8(text, "") != text {
			return
		}
		s := &source{}
		if got, _ := s.decode([]byte(text)); s.mistakes == nil && fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}
