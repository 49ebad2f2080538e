package session

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spbridge/spbridge/internal/textfile"
)

var charsets = map[string]textfile.Encoding{
	"utf8": textfile.UTF8, "shiftjis": textfile.ShiftJIS, "sjis": textfile.ShiftJIS, "eucjp": textfile.EUCJP,
}

// Reader reads a session, in constant memory.
type Reader struct {
	name    string
	text    *textfile.Reader
	started bool
	ended   bool
	pending []error // the present line's mistakes

	charset    textfile.Encoding // of the text in orders
	hasCharset bool
	clock      clock
}

// NewReader reads text. The name is the file's, for messages.
func NewReader(name string, text *textfile.Reader) *Reader { return &Reader{name: name, text: text} }

// Next returns the next exchange, or io.EOF. Any other error is a *textfile.Mistake, after which it can be
// called again to find the others.
func (r *Reader) Next() (Exchange, error) {
	for len(r.pending) == 0 {
		if r.ended {
			return Exchange{}, io.EOF
		}
		if e, ok := r.readLine(); ok && len(r.pending) == 0 {
			return e, nil
		}
	}
	m := &textfile.Mistake{File: r.name, Line: r.text.Line(), Message: r.pending[0].Error()}
	r.pending = r.pending[1:]
	return Exchange{}, m
}

func (r *Reader) note(err error) {
	if err != nil {
		r.pending = append(r.pending, err)
	}
}

func (r *Reader) readLine() (e Exchange, isExchange bool) {
	line, err := r.text.Next()
	if err != nil {
		if r.ended = true; !errors.Is(err, io.EOF) {
			r.note(err)
		} else if !r.started {
			r.note(fmt.Errorf("the file is empty; a session starts with the line \"%s %d\"", header, version))
		}
		return e, false
	}
	switch words, err := split(line); {
	case err == nil && len(words) == 0:
	case len(words) > 1 && words[0].is("spbridge") && words[1].is("session"): // again, where files were joined
		r.started, r.hasCharset = true, false
		r.readVersion(words[2:])
	case !r.started:
		r.ended = true
		r.note(fmt.Errorf("this is no session, journal export or capture; a session starts with the line \"%s %d\"", header, version))
	case err != nil:
		r.note(err)
	case words[0].is("charset"):
		r.readCharset(words[1:])
	default:
		return r.readExchange(words), true
	}
	return e, false
}

func (r *Reader) readVersion(words []word) {
	n := 0
	if len(words) > 0 {
		n, _ = strconv.Atoi(words[0].text)
	}
	switch {
	case n > version:
		r.ended = true
		r.note(fmt.Errorf("the session is in format %d, and this spbridge reads only format %d; use a newer spbridge", n, version))
	case n < 1 || len(words) > 1:
		r.note(fmt.Errorf("write this line as \"%s %d\"", header, version))
	}
}

func (r *Reader) readCharset(words []word) {
	if r.hasCharset = false; len(words) == 1 {
		r.charset, r.hasCharset = charsets[strings.NewReplacer("-", "", "_", "").Replace(strings.ToLower(words[0].text))]
	}
	if !r.hasCharset {
		r.note(errors.New("write charset utf-8, charset shift-jis or charset euc-jp"))
	}
}

// encode never goes by how the file was saved, as saving it again must not change an order.
func (r *Reader) encode(c rune) ([]byte, error) {
	if !r.hasCharset {
		return nil, fmt.Errorf("%q (%U) is not ASCII, so its octets depend on what the NSP expects; "+
			"give them in hex, or put charset utf-8, charset shift-jis or charset euc-jp on a line above", c, c)
	}
	b, ok := r.charset.Encode(string(c))
	if !ok {
		return nil, fmt.Errorf("%v has no %q (%U); give its octets in hex", r.charset, c, c)
	}
	return b, nil
}
