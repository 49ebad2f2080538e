package textfile

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	utf "golang.org/x/text/encoding/unicode"
)

// sampleSize is how much of a file's start is searched for the zeros of UTF-16.
const sampleSize = 4096

var errUTF32 = errors.New("this is UTF-32; save the file as UTF-8")

// Encoding is a way to store characters.
type Encoding uint8

// The encodings.
const (
	UTF8 Encoding = iota
	ShiftJIS
	EUCJP
	UTF16LE
	UTF16BE
)

var encodings = [...]struct {
	name string
	encoding.Encoding
}{
	UTF8:     {"UTF-8", utf.UTF8},
	ShiftJIS: {"Shift-JIS", japanese.ShiftJIS},
	EUCJP:    {"EUC-JP", japanese.EUCJP},
	UTF16LE:  {"UTF-16LE", utf.UTF16(utf.LittleEndian, utf.IgnoreBOM)},
	UTF16BE:  {"UTF-16BE", utf.UTF16(utf.BigEndian, utf.IgnoreBOM)},
}

func (e Encoding) String() string { return encodings[e].name }

// Encode returns the octets of text, or false if the encoding lacks one of its characters.
func (e Encoding) Encode(text string) ([]byte, bool) {
	b, err := encodings[e].NewEncoder().Bytes([]byte(text))
	return b, err == nil
}

// decode puts U+FFFD for what is not valid.
func (e Encoding) decode(b []byte) string {
	if isASCII(b) || e == UTF8 && utf8.Valid(b) {
		return string(b)
	}
	text, _ := encodings[e].NewDecoder().Bytes(b)
	return string(text)
}

func isASCII(b []byte) bool {
	return !bytes.ContainsFunc(b, func(r rune) bool { return r > unicode.MaxASCII })
}

// surelyUTF8 asks for a character of three octets or more, as those of two are often EUC-JP too.
func surelyUTF8(line []byte) bool {
	return utf8.Valid(line) && bytes.ContainsFunc(line, func(r rune) bool { return utf8.RuneLen(r) > 2 })
}

// marked tells the encodings that show in a file's first octets.
func marked(start []byte) (_ Encoding, ok bool, err error) {
	var zeros [2]int
	for i, octet := range start {
		if octet == 0 {
			zeros[i%2]++
		}
	}
	begins := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	switch many := len(start) / 8; {
	case begins("\xFF\xFE\x00\x00"), begins("\x00\x00\xFE\xFF"):
		return 0, false, errUTF32
	case begins("\xEF\xBB\xBF"):
		return UTF8, true, nil
	case begins("\xFF\xFE"):
		return UTF16LE, true, nil
	case begins("\xFE\xFF"):
		return UTF16BE, true, nil
	case zeros[1] > max(many, zeros[0]):
		return UTF16LE, true, nil
	case zeros[0] > max(many, zeros[1]):
		return UTF16BE, true, nil
	default:
		return 0, false, nil
	}
}

// evidence is what a file's lines say for and against one encoding.
type evidence struct {
	invalid bool
	telling bool // it gives characters that text in another encoding hardly gives by chance
}

func (v *evidence) weigh(e Encoding, line []byte) {
	if v.invalid {
		return
	}
	if e == UTF8 {
		v.invalid = !utf8.Valid(line)
		v.telling = v.telling || surelyUTF8(line)
		return
	}
	text := e.decode(line)
	v.invalid = strings.ContainsRune(text, utf8.RuneError)
	v.telling = v.telling || strings.ContainsFunc(text, func(r rune) bool { return 'ぁ' <= r && r <= 'ヶ' })
}

// detect reads a whole file that has no mark, as its only Japanese may be in its last line.
func (r *Reader) detect(file io.Reader) {
	var found [EUCJP + 1]evidence
	for lines := scan(file); lines.Scan(); { // an error comes again when the lines are read
		if !isASCII(lines.Bytes()) {
			for e := range found {
				found[e].weigh(Encoding(e), lines.Bytes())
			}
		}
	}
	switch u, sjis, euc := found[UTF8], found[ShiftJIS], found[EUCJP]; {
	case !u.invalid:
		r.sure = u.telling || sjis.invalid && euc.invalid
	case !sjis.invalid && !euc.invalid: // most EUC-JP also reads as half-width katakana in Shift-JIS
		r.encoding, r.rivalled = EUCJP, true
	case !sjis.invalid:
		r.encoding, r.sure = ShiftJIS, sjis.telling
	case !euc.invalid:
		r.encoding, r.sure = EUCJP, euc.telling
	default:
		r.rivalled = true
	}
}
