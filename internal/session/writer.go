package session

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/spbridge/spbridge/x25"
)

// Writer writes a session in UTF-8. It buffers, so end with Flush.
type Writer struct {
	out *bufio.Writer
}

// NewWriter starts a session with its first line.
func NewWriter(w io.Writer) *Writer {
	out := bufio.NewWriter(w)
	_, _ = fmt.Fprintln(out, header, version) // the buffer keeps its first error for Flush
	return &Writer{out}
}

// Comment writes text as one line of comment, whatever it holds.
func (w *Writer) Comment(text string) error {
	_, err := fmt.Fprintln(w.out, "#", strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, text))
	return err
}

// Write adds an exchange. Exchanges go in the order of their requests.
func (w *Writer) Write(e *Exchange) error {
	_, err := w.out.Write(append(e.append(w.out.AvailableBuffer()), '\n'))
	return err
}

// Flush writes what is buffered.
func (w *Writer) Flush() error { return w.out.Flush() }

func (e *Exchange) append(b []byte) []byte {
	field := func(present bool, format string, value any) {
		if present {
			b = append(fmt.Appendf(b, format, value), ' ')
		}
	}
	field(!e.At.IsZero(), "at=%s", e.At.UTC().Format(time.RFC3339Nano))
	field(e.Took > 0, "took=%s", strings.Replace(e.Took.String(), "µ", "u", 1))
	field(e.Terminal != "", "terminal=%s", name(e.Terminal))
	field(e.Calling != x25.Address{}, "calling=%v", e.Calling)
	field(e.HasPath, "path=%d", e.Path)
	field(e.HasCounter, "counter=%d", e.Counter)
	field(e.UserClass != 0, "class=%d", e.UserClass)
	if len(e.Type.String()) == 2 { // it has no name
		b = append(b, "0x"...)
	}
	if b = append(b, e.Type.String()...); len(e.Request) > 0 {
		b = appendData(append(b, ' '), e.Request)
	}
	switch b = append(b, " -> "...); e.Expect {
	case Any:
		return append(b, "any"...)
	case None:
		return append(b, "none"...)
	default:
		return appendData(b, e.Response)
	}
}

// appendData writes only ASCII, so that the octets survive whatever encoding the file is later saved in.
func appendData(b, data []byte) []byte {
	if bytes.ContainsFunc(data, func(r rune) bool { return r < ' ' || r > '~' }) {
		return fmt.Appendf(b, "% X", data)
	}
	return fmt.Appendf(b, "%q", data)
}

func name(s string) []byte {
	if strings.Trim(s, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.") == "" {
		return []byte(s)
	}
	b := []byte{'"'}
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if unicode.IsGraphic(r) && !strings.ContainsRune("\"\\\uFFFD", r) {
			b = append(b, s[:size]...)
		} else {
			for _, octet := range []byte(s[:size]) {
				b = fmt.Appendf(b, `\x%02X`, octet)
			}
		}
		s = s[size:]
	}
	return append(b, '"')
}
