package textfile

import (
	"errors"
	"io"
	"strings"
	"testing"
)

func readAll(file string) (string, error) {
	r, err := NewReader(strings.NewReader(file))
	var lines []string
	for err == nil {
		var line string
		if line, err = r.Next(); err == nil {
			lines = append(lines, line)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return strings.Join(lines, "|"), err
}

func TestEncodingsAndLineEnds(t *testing.T) {
	for name, file := range map[string]string{
		"UTF-8":           "a\n\nあ表\n",
		"marked":          "\xEF\xBB\xBFa\r\n\r\nあ表",
		"joined":          "\xEF\xBB\xBFa\n\n\xEF\xBB\xBFあ表\x1A",
		"Shift-JIS":       "a\r\r\x82\xA0\x95\x5C\r",
		"EUC-JP":          "a\n\n\xA4\xA2\xC9\xBD",
		"UTF-16LE":        "a\x00\n\x00\n\x00\x42\x30\x68\x88",
		"UTF-16BE":        "\x00a\x00\n\x00\n\x30\x42\x88\x68",
		"UTF-16LE marked": "\xFF\xFEa\x00\n\x00\n\x00\x42\x30\x68\x88",
		"UTF-16BE marked": "\xFE\xFF\x00a\x00\n\x00\n\x30\x42\x88\x68",
	} {
		if got, err := readAll(file); got != "a||あ表" || err != nil {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
}

func TestLargeFile(t *testing.T) {
	const lines = 100_000 // so that a CR and its LF fall into different reads
	got, err := readAll(strings.Repeat("a\r\n", lines) + "\x82\xA0")
	if err != nil || got != strings.Repeat("a|", lines)+"あ" {
		t.Errorf("%d lines, %v", strings.Count(got, "|"), err)
	}
}

func TestRefusals(t *testing.T) {
	for file, want := range map[string]error{"\xFF\xFE\x00\x00a\x00\x00\x00": errUTF32, strings.Repeat("a", MaxLine+1): errLongLine} {
		if _, err := readAll(file); !errors.Is(err, want) {
			t.Errorf("%v, want %v", err, want)
		}
	}
}

func TestMistakesAreBounded(t *testing.T) {
	var ms Mistakes
	for line := range maxListed + 3 {
		ms.Add(&Mistake{"f", line + 1, "wrong"})
	}
	if got := ms.Err().Error(); !strings.HasPrefix(got, "f:1: wrong\nf:2: ") || !strings.HasSuffix(got, "\nand 3 more mistakes") {
		t.Error(got)
	}
}
