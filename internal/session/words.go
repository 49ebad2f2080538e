package session

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spbridge/spbridge/internal/textfile"
)

const arrow = "->"

var errNoCharacter = errors.New("the line has octets that are no character in the file's encoding; save the file as UTF-8")

// word is a part of a line. If it is quoted, its text is as written, escapes and all; if not, it is made plain.
type word struct {
	key    string // of key=text, in lower case
	text   string
	quoted bool
}

func (w word) is(text string) bool {
	return w.key == "" && !w.quoted && strings.EqualFold(w.text, text)
}

// split cuts a line into words, up to its comment.
func split(line string) (words []word, err error) {
	for {
		line = strings.TrimLeftFunc(line, unicode.IsSpace)
		if r, _ := utf8.DecodeRuneInString(line); line == "" || textfile.Plain(r) == '#' {
			return words, nil
		}
		var w word
		if w, line, err = cutWord(line); err != nil {
			return nil, err
		}
		words = append(words, w)
	}
}

func cutWord(line string) (w word, rest string, err error) {
	if rest, ok := cutArrow(line); ok {
		return word{text: arrow}, rest, nil
	}
	end := 0
	for end < len(line) && line[end] != '"' && !endsWord(line[end:]) {
		_, size := utf8.DecodeRuneInString(line[end:])
		end += size
	}
	w.text, rest = strings.Map(textfile.Plain, line[:end]), line[end:]
	if key, value, ok := strings.Cut(w.text, "="); ok && key != "" {
		w.key, w.text = strings.ToLower(key), value
	}
	switch {
	case strings.ContainsRune(line[:end], utf8.RuneError):
		return w, "", errNoCharacter
	case strings.ContainsAny(w.key+w.text, `"'“”‘’「」`):
		return w, "", errors.New(`put text between plain double quotes, as in "text"`)
	case !strings.HasPrefix(rest, `"`):
		return w, rest, nil
	case w.text != "":
		return w, "", fmt.Errorf("put a space between %.40q and the quote", w.text)
	}
	w.quoted = true
	w.text, rest, err = cutQuoted(rest[1:])
	return w, rest, err
}

func cutArrow(s string) (rest string, ok bool) {
	first, n := utf8.DecodeRuneInString(s)
	if first == '→' {
		return s[n:], true
	}
	second, m := utf8.DecodeRuneInString(s[n:])
	return s[n+m:], textfile.Plain(first) == '-' && textfile.Plain(second) == '>'
}

func endsWord(rest string) bool {
	r, _ := utf8.DecodeRuneInString(rest)
	_, isArrow := cutArrow(rest)
	return rest == "" || isArrow || unicode.IsSpace(r) || textfile.Plain(r) == '#'
}

func cutQuoted(s string) (text, rest string, err error) {
	for i := 0; i < len(s); i++ {
		switch {
		case s[i] == '\\':
			i++
		case s[i] != '"':
		case !endsWord(s[i+1:]):
			return "", "", errors.New(`put a space after a closing quote; within text, write a quote as \"`)
		default:
			return s[:i], s[i+1:], nil
		}
	}
	return "", "", errors.New(`the closing quote is missing; text ends on its own line, with a plain "`)
}

// unquote appends the octets of quoted text. What is beyond ASCII goes through encode.
func unquote(b []byte, s string, encode func(r rune) ([]byte, error)) ([]byte, error) {
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == '\\':
			var octet byte
			if octet, size = unescape(s); size == 0 {
				return nil, fmt.Errorf(`%.2q is no escape; use \\, \", \t, \r, \n, or \x and two hex digits`, s)
			}
			b = append(b, octet)
		case r == utf8.RuneError:
			return nil, errNoCharacter
		case !unicode.IsGraphic(r):
			return nil, fmt.Errorf(`the text holds the invisible character %U; remove it, or write its octets as in \x09`, r)
		case r <= unicode.MaxASCII:
			b = append(b, byte(r))
		default:
			octets, err := encode(r)
			if err != nil {
				return nil, err
			}
			b = append(b, octets...)
		}
		s = s[size:]
	}
	return b, nil
}

// unescape reads the escape that s starts with. Its size is zero if that is none.
func unescape(s string) (octet byte, size int) {
	if i := strings.IndexByte(`\"trn`, s[1]); i >= 0 {
		return "\\\"\t\r\n"[i], 2
	}
	if len(s) >= 4 && (s[1] == 'x' || s[1] == 'X') {
		if b, err := hex.DecodeString(s[2:4]); err == nil {
			return b[0], 4
		}
	}
	return 0, 0
}

func appendHex(b []byte, s string) ([]byte, error) {
	for part := range strings.SplitSeq(strings.ToLower(s), ":") {
		var err error
		part = strings.TrimPrefix(part, "0x")
		if b, err = hex.AppendDecode(b, []byte(part)); err != nil || part == "" {
			return nil, fmt.Errorf("%.40q is not pairs of hex digits, as in 01 AB; text goes in double quotes", s)
		}
	}
	return b, nil
}
