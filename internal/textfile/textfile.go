// Package textfile reads text as people save it: in UTF-8 or UTF-16 with or without a byte order mark, in
// Shift-JIS or EUC-JP, and with any kind of line end. It says when the characters are only a guess.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"unicode"
)

// MaxLine is the longest line, in octets.
const MaxLine = 4 << 20

var errLongLine = fmt.Errorf("the line is longer than %d MiB", MaxLine>>20)

// Reader yields the lines of a file, in constant memory.
type Reader struct {
	encoding Encoding
	sure     bool // of the encoding
	rivalled bool // another encoding is as likely
	lines    *bufio.Scanner
	number   int
	unended  bool
}

// NewReader finds the file's encoding, for which it may read all of it.
func NewReader(file io.ReaderAt) (_ *Reader, err error) {
	whole := func() io.Reader { return io.NewSectionReader(file, 0, math.MaxInt64) }
	start, err := io.ReadAll(io.LimitReader(whole(), sampleSize))
	if err != nil {
		return nil, err
	}
	r := &Reader{}
	if r.encoding, r.sure, err = marked(start); err != nil {
		return nil, err
	}
	if !r.sure {
		r.detect(whole())
	}
	text := whole()
	if r.encoding >= UTF16LE {
		text, r.encoding = encodings[r.encoding].NewDecoder().Reader(text), UTF8
	}
	r.lines = scan(text)
	r.lines.Split(func(b []byte, atEOF bool) (advance int, line []byte, err error) {
		advance, line, err = splitLine(b, atEOF)
		r.unended = advance == len(line)
		return advance, line, err
	})
	return r, nil
}

// Next returns the next line without its end, or io.EOF. Octets that are no character become U+FFFD.
func (r *Reader) Next() (string, error) {
	r.number++
	switch more, err := r.lines.Scan(), r.lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return "", errLongLine
	case err != nil:
		return "", err
	case !more:
		return "", io.EOF
	}
	// Files that were joined have a mark at the start of each, and DOS ends one with Ctrl-Z.
	return strings.TrimSuffix(strings.TrimLeft(r.encoding.decode(r.lines.Bytes()), "\uFEFF"), "\x1A"), nil
}

// Line returns the number of the line that Next was last asked for.
func (r *Reader) Line() int { return r.number }

// Unended reports whether the file stops within the present line, as one that was cut short does.
func (r *Reader) Unended() bool { return r.unended }

// Doubt says why the present line's characters beyond ASCII may not give, in the encoding to, the octets
// that its author meant. It returns nil if they do.
func (r *Reader) Doubt(to Encoding) error {
	if r.rivalled {
		return errors.New("the file's own encoding cannot be told from its content")
	}
	if r.encoding != UTF8 && surelyUTF8(r.lines.Bytes()) {
		return fmt.Errorf("this line is in UTF-8, but others are in %v", r.encoding)
	}
	if to != r.encoding {
		if !r.sure {
			return fmt.Errorf("the file seems to be saved in %v, but has too little text to be sure", r.encoding)
		}
		return nil
	}
	if again, _ := to.Encode(to.decode(r.lines.Bytes())); !bytes.Equal(again, r.lines.Bytes()) {
		return fmt.Errorf("the line has a character with no single code in %v", to)
	}
	return nil
}

func scan(r io.Reader) *bufio.Scanner {
	s := bufio.NewScanner(r)
	s.Buffer(make([]byte, 64<<10), MaxLine)
	s.Split(splitLine)
	return s
}

// splitLine works before decoding, as no character of Shift-JIS or EUC-JP holds the octet of CR or LF.
func splitLine(b []byte, atEOF bool) (advance int, line []byte, err error) {
	switch end := bytes.IndexAny(b, "\r\n"); {
	case end < 0 && atEOF && len(b) > 0:
		return len(b), b, nil
	case end < 0, b[end] == '\r' && end+1 == len(b) && !atEOF:
		return 0, nil, nil
	case bytes.HasPrefix(b[end:], []byte("\r\n")):
		return end + 2, b[:end], nil
	default:
		return end + 1, b[:end], nil
	}
}

// Plain turns a full-width letter, digit or sign into its ASCII, and any space into the ASCII space.
func Plain(r rune) rune {
	switch {
	case '！' <= r && r <= '～':
		return r - '！' + '!'
	case r == '−': // the full-width hyphen, as some systems map it
		return '-'
	case unicode.IsSpace(r):
		return ' '
	default:
		return r
	}
}
