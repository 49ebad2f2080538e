package textfile

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

const sample = "type = \"CRAT\"\r\n# ひらがなと漢字、ｶﾅ\rlast"

func FuzzAnyFile(f *testing.F) {
	for e := range UTF16BE + 1 {
		b, _ := e.Encode(sample)
		f.Add(b)
	}
	f.Add([]byte("\xEF\xBB\xBFa\n\xFF\n\x1A"))
	f.Add([]byte("\xFF\xFE\x00\x00"))
	f.Fuzz(func(t *testing.T, file []byte) {
		r, err := NewReader(bytes.NewReader(file))
		if errors.Is(err, errUTF32) {
			return
		}
		for n := 1; ; n++ {
			line, err := r.Next()
			if errors.Is(err, io.EOF) {
				return
			}
			if err != nil || n > len(file) || r.Line() != n || !utf8.ValidString(line) || strings.ContainsAny(line, "\r\n") {
				t.Fatalf("line %d, counted as %d, is %q: %v", n, r.Line(), line, err)
			}
		}
	})
}

// FuzzSavedText wants a line that raises no doubt to give back the octets that were saved.
func FuzzSavedText(f *testing.F) {
	for e := range uint8(EUCJP + 1) {
		f.Add(e, "ひらがなと漢字、ｶﾅ")
		f.Add(e, "東京")
	}
	f.Fuzz(func(t *testing.T, choice uint8, text string) {
		e := Encoding(choice) % (EUCJP + 1)
		saved, ok := e.Encode(text)
		if !ok || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) }) {
			return
		}
		file := append([]byte("data = "), saved...)
		r, err := NewReader(bytes.NewReader(file))
		if err != nil {
			t.Fatal(err)
		}
		line, err := r.Next()
		if again, _ := r.encoding.Encode(line); err != nil || r.Doubt(r.encoding) == nil && !bytes.Equal(again, file) {
			t.Fatalf("% X was read as %q in %v: %v", file, line, r.encoding, err)
		}
		if e == UTF8 && line != string(file) {
			t.Fatalf("%q was read as %q", file, line)
		}
	})
}
