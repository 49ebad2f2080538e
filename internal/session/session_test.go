package session

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/textfile"
	"github.com/spbridge/spbridge/x25"
)

func read(file string) (exchanges []Exchange, mistakes []string) {
	text, err := textfile.NewReader(strings.NewReader(file))
	if err != nil {
		return nil, []string{err.Error()}
	}
	for r := NewReader("f", text); ; {
		switch e, err := r.Next(); {
		case errors.Is(err, io.EOF):
			return exchanges, mistakes
		case err != nil:
			mistakes = append(mistakes, err.Error())
		default:
			exchanges = append(exchanges, e)
		}
	}
}

// Later releases must read this text the same way.
func TestFormat1(t *testing.T) {
	const file = `spbridge session 1
# a comment
at=2026-04-01T00:30:00.5Z took=250us terminal=tokyo-1 calling=44020001 path=5 counter=0 class=6 CRAT "a=\"#\"" -> ""
terminal="東京 2" 0x41 00 FF -> none
STUS -> any
`
	calling, _ := x25.ParseAddress("44020001")
	want := []Exchange{
		{
			At: time.Date(2026, 4, 1, 0, 30, 0, 5e8, time.UTC), Took: 250 * time.Microsecond, Terminal: "tokyo-1", Calling: calling,
			Path: 5, HasPath: true, HasCounter: true, UserClass: 6, Type: appath.CRAT, Request: []byte(`a="#"`), Expect: Response, Line: 3,
		},
		{Terminal: "東京 2", Type: 0x41, Request: []byte{0, 0xFF}, Expect: None, Line: 4},
		{Type: appath.STUS, Line: 5},
	}
	if got, mistakes := read(file); mistakes != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("read %+v, %q", got, mistakes)
	}
	var out strings.Builder
	w := NewWriter(&out)
	err := errors.Join(w.Comment("a\ncomment"), w.Write(&want[0]), w.Write(&want[1]), w.Write(&want[2]), w.Flush())
	if err != nil || out.String() != file {
		t.Errorf("wrote %s, %v", &out, err)
	}
}

func TestSpellings(t *testing.T) {
	for line, want := range map[string]string{
		`dget "a" 0d0A 0x41 42:43 "\x00\t\\"->FF`: "610d0a41424300095c ff",
		"ＤＧＥＴ　\"a\"　４１　－＞　ＦＦ　ＰＡＴＨ＝５　＃ 注":          "6141 ff",
		"\tDGET\u00a0\"a->b\" → 01# why":          "612d3e62 01",
		"charset Shift_JIS\nDGET \"表\" -> \"ｱ\"":  "955c b1",
		"CHARSET euc-jp\nDGET \"表\"":              "c9bd ",
		"charset utf-8\nDGET \"é\"":               "c3a9 ",
		"charset shift-jis\nDGET \"\x95\x5c\"":    "955c ",
		"charset utf-8\nDGET \"\x82\xa0\"":        "e38182 ",
		"DGET 01 # caf\xe9":                       "01 ",
	} {
		if got, mistakes := read("SPBRIDGE Session 1\n" + line); len(got) != 1 || fmt.Sprintf("%x %x", got[0].Request, got[0].Response) != want {
			t.Errorf("%q: %+v, %q", line, got, mistakes)
		}
	}
}

func TestMistakes(t *testing.T) {
	for line, want := range map[string]string{
		`CRET "a"`:                             "no type of request",
		`0x01`:                                 "no type of request",
		`41 42`:                                "no type of request",
		`"a"`:                                  "type is missing",
		`CRAT abc`:                             "text goes in double quotes",
		`CRAT key=value`:                       "no such key",
		`CRAT “a”`:                             "plain double quotes",
		`CRAT "a`:                              "closing quote",
		`CRAT "a\`:                             "closing quote",
		`CRAT "a""b"`:                          "space after",
		`CRAT "a\q"`:                           "no escape",
		"CRAT \"a\tb\"":                        "U+0009",
		`CRAT "１"`:                             "is not ASCII",
		`CRAT ->`:                              "nothing follows",
		`CRAT -> 01 -> 02`:                     "not pairs",
		`CRAT path=128`:                        "0 to 127",
		`CRAT path=1 path=2`:                   "twice",
		`CRAT path= 12`:                        "value is missing",
		`at=2026-04-01T00:00:00Z DELE 01 02`:   "cut short",
		`CRAT at=09:30`:                        "use a time",
		`charset latin-1`:                      "write charset",
		"CRAT " + strings.Repeat("00", 65519):  "shorten",
		"charset euc-jp\nCRAT \"😀\"":           "EUC-JP has no",
		"charset shift-jis\nCRAT \"\xb1\xb2\"": "cannot be told",
		"charset shift-jis\nCRAT \"\xce\xb1\"": "too little text",
		"charset utf-8\nCRAT \"Ren\xe9e\"":     "too little text",
		"charset shift-jis\nCRAT \"\x87\x90\"": "no single code",
		"at=1s STUS\nat=2026-04-01T00:00:00Z STUS -> any": "all times",
	} {
		_, got := read("spbridge session 1\n" + line)
		where := fmt.Sprintf("f:%d: ", 2+strings.Count(line, "\n"))
		if len(got) != 1 || !strings.HasPrefix(got[0], where) || !strings.Contains(got[0], want) {
			t.Errorf("%.60q: %q, want %q", line, got, want)
		}
	}
}

func TestAllMistakesComeAtOnce(t *testing.T) {
	if got, mistakes := read("spbridge session 1\npath=x CRET zz\nSTUS\nDGET ->"); len(got) != 1 || len(mistakes) != 4 {
		t.Errorf("%v, %q", got, mistakes)
	}
}

func TestFirstLine(t *testing.T) {
	for file, want := range map[string]string{
		"": "empty", "STUS\nSTUS": "starts with", "spbridge session 2 new\nSTUS": "use a newer spbridge", "spbridge session": "write this line",
	} {
		if got, mistakes := read(file); got != nil || len(mistakes) != 1 || !strings.Contains(mistakes[0], want) {
			t.Errorf("%q: %v, %q", file, got, mistakes)
		}
	}
}

func FuzzRoundTrip(f *testing.F) {
	f.Add([]byte(`a\"`), []byte("\xff表\r\n"), "a b\"\xff\u2028", uint8(0xF1))
	f.Add(bytes.Repeat([]byte{0}, appath.MaxData), bytes.Repeat([]byte{'"'}, appath.MaxData), "-", uint8(0xAB))
	f.Fuzz(func(t *testing.T, request, response []byte, terminal string, code uint8) {
		if code < 2 || max(len(request), len(response), len(terminal)) > appath.MaxData {
			return
		}
		var out strings.Builder
		w := NewWriter(&out)
		e := Exchange{Terminal: terminal, Type: appath.Type(code), Request: request, Expect: Response, Response: response}
		if err := errors.Join(w.Comment(terminal), w.Write(&e), w.Flush()); err != nil {
			t.Fatal(err)
		}
		got, mistakes := read(out.String())
		if len(got) != 1 || !bytes.Equal(got[0].Request, request) || !bytes.Equal(got[0].Response, response) || got[0].Terminal != terminal || got[0].Type != e.Type {
			t.Fatalf("%.200s: %q", &out, mistakes)
		}
	})
}

func FuzzRead(f *testing.F) {
	f.Add("charset sjis\nat=1s terminal=\"x\" CRAT \"\\x41表\" 01 -> none # c")
	f.Fuzz(func(t *testing.T, lines string) {
		got, _ := read("spbridge session 1\n" + lines)
		for _, e := range got {
			if e.Type <= appath.RSET || e.Path > maxSequence || e.Counter > maxSequence {
				t.Fatalf("%+v", e)
			}
		}
	})
}
