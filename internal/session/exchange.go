package session

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/x25"
)

const maxSequence = 127 // of a terminal's paths, and of counters

// clock is how a file gives its times.
type clock uint8

const (
	dates clock = iota + 1
	offsets
)

func (r *Reader) readExchange(words []word) Exchange {
	e := Exchange{Line: r.text.Line()}
	var keys []string
	words = slices.DeleteFunc(words, func(w word) bool {
		if w.key == "" {
			return false
		}
		if slices.Contains(keys, w.key) {
			r.note(fmt.Errorf("%.40q is given twice; remove one", w.key))
		} else if err := r.readField(&e, w); err != nil {
			r.note(fmt.Errorf("%.40q: %w", w.key+"="+w.text, err))
		} else {
			keys = append(keys, w.key)
		}
		return true
	})
	if len(words) == 0 || words[0].quoted || words[0].is(arrow) {
		r.note(errors.New(`the type is missing; an exchange takes one line, as in DGET "key" -> "response"`))
		return e
	}
	var err error
	e.Type, err = parseType(words[0].text)
	r.note(err)
	request := words[1:]
	if i := slices.IndexFunc(request, func(w word) bool { return w.is(arrow) }); i >= 0 {
		e.Request = r.readData(request[:i])
		r.readResponse(&e, request[i+1:])
	} else {
		e.Request = r.readData(request)
		if r.clock == dates && r.text.Unended() { // a recorded line always has its arrow
			r.note(errors.New("the file seems cut short, and this order with it; if it is whole, end it with -> any"))
		}
	}
	return e
}

func (r *Reader) readResponse(e *Exchange, words []word) {
	switch {
	case len(words) == 0:
		r.note(errors.New(`nothing follows the arrow; write the response, "" for one with no data, any or none`))
	case len(words) == 1 && words[0].is("any"):
	case len(words) == 1 && words[0].is("none"):
		e.Expect = None
	default:
		e.Expect, e.Response = Response, r.readData(words)
	}
}

func (r *Reader) readData(words []word) (data []byte) {
	var err error
	foreign := false
	for i := 0; i < len(words) && err == nil; i++ {
		if w := words[i]; w.quoted {
			data, err = unquote(data, w.text, func(c rune) ([]byte, error) {
				foreign = true
				return r.encode(c)
			})
		} else {
			data, err = appendHex(data, w.text)
		}
	}
	if err == nil && foreign {
		if err = r.text.Doubt(r.charset); err != nil {
			err = fmt.Errorf("%w; save it as UTF-8 with a byte order mark, or give the data in hex", err)
		}
	}
	if len(data) > appath.MaxData {
		err = fmt.Errorf("the data has %d octets; shorten it to %d", len(data), appath.MaxData)
	}
	r.note(err)
	return data
}

func (r *Reader) readField(e *Exchange, w word) (err error) {
	if w.text == "" {
		return errors.New("the value is missing; put it right after the =")
	}
	switch w.key {
	case "at":
		e.At, err = r.parseTime(w.text)
	case "took":
		if e.Took, err = time.ParseDuration(strings.ToLower(w.text)); err != nil || e.Took < 0 {
			err = errors.New("use a duration with a unit, as in 20ms")
		}
	case "terminal":
		if e.Terminal = w.text; w.quoted {
			var b []byte
			b, err = unquote(nil, w.text, func(c rune) ([]byte, error) { return []byte(string(c)), nil })
			e.Terminal = string(b)
		}
	case "calling":
		e.Calling, err = x25.ParseAddress(w.text)
	case "path":
		e.HasPath = true
		e.Path, err = parseNumber(w.text, 0, maxSequence)
	case "counter":
		e.HasCounter = true
		e.Counter, err = parseNumber(w.text, 0, maxSequence)
	case "class":
		e.UserClass, err = parseNumber(w.text, 1, math.MaxUint8)
	default:
		err = errors.New("there is no such key; use at, took, terminal, calling, path, counter or class, and put text in double quotes")
	}
	return err
}

// parseTime counts a time that is given as an offset from 1970.
func (r *Reader) parseTime(s string) (time.Time, error) {
	kind := dates
	t, err := time.Parse(time.RFC3339Nano, strings.ToUpper(s))
	if err != nil {
		d, err := time.ParseDuration(strings.ToLower(s))
		if err != nil || d < 0 {
			return t, errors.New("use a time such as 2026-04-01T09:30:00+09:00, or the time since the start, such as 1.5s")
		}
		kind, t = offsets, time.Unix(0, 0).Add(d)
	}
	if r.clock != 0 && r.clock != kind {
		return t, errors.New("give all times as dates, or all as times since the start")
	}
	r.clock = kind
	return t.UTC(), nil
}

func parseNumber(s string, least, most uint64) (uint8, error) {
	n, err := strconv.ParseUint(s, 10, 8)
	if err != nil || n < least || n > most {
		return 0, fmt.Errorf("use a whole number from %d to %d", least, most)
	}
	return uint8(n), nil
}

var profile = appath.NSSPProfile()

// parseType wants 0x before a code, lest a line of hex that was wrapped pass for an order.
func parseType(s string) (appath.Type, error) {
	if digits, isCode := strings.CutPrefix(strings.ToLower(s), "0x"); isCode && len(digits) == 2 {
		if code, err := strconv.ParseUint(digits, 16, 8); err == nil && appath.Type(code) > appath.RSET {
			return appath.Type(code), nil
		}
	}
	for _, t := range slices.Concat(profile.Requests[appath.NSSP], profile.Requests[appath.NSP], profile.Responses[:]) {
		if strings.EqualFold(t.String(), s) { // the sms profile may use any of these codes
			return t, nil
		}
	}
	return 0, fmt.Errorf("%.40q is no type of request; use one of %v, or a code from 0x02 to 0xFF", s, profile.Requests[appath.NSSP])
}
