package decode

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// shownOctets is how much data a summary shows.
const shownOctets = 32

// Kind says which of a Field's values is its own.
type Kind uint8

// The kinds.
const (
	Number Kind = iota // Number
	Flag               // Number, which is 0 or 1
	Text               // Text
	Octets             // Text, in hex
	Group              // Fields, each with a name of its own
	List               // Fields, whose names do not count
)

// Field is a node of a message's tree. Its strings are safe to print on a terminal.
type Field struct {
	Name   string // also its key in JSON
	Kind   Kind
	Number int64
	Text   string
	Note   string // the value put another way for people, such as a point code in parts; not in JSON
	Fields []Field
}

// Message is a decoded message. It shares no memory with its input, and its strings are safe to print on a terminal.
type Message struct {
	Frame    int
	Time     time.Time // zero if not known
	From, To string    // empty if not known
	Summary  string    // one line, through every layer
	Label    string    // a few words on the highest layer, for an arrow
	Layers   []Field   // a Group for each, from the lowest
	Warning  string    // why the rest may mislead, as with the wrong variant
	Error    string    // why decoding stopped

	path *PathMessage
}

type integer interface {
	~int | ~int8 | ~int32 | ~uint8 | ~uint16 | ~uint32
}

func number[T integer](name string, n T) Field { return Field{Name: name, Number: int64(n)} }
func text(name, s string) Field                { return Field{Name: name, Kind: Text, Text: printable(s)} }
func group(name string, fields ...Field) Field { return Field{Name: name, Kind: Group, Fields: fields} }
func list(name string, fields ...Field) Field  { return Field{Name: name, Kind: List, Fields: fields} }

func flag(name string, set bool) Field { return Field{Name: name, Kind: Flag, Number: int64(bit(set))} }

func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}

func octets(name string, b []byte) Field {
	f := Field{Name: name, Kind: Octets, Text: hex.EncodeToString(b)}
	if len(b) > 1 && isText(b) {
		f.Note = strconv.Quote(string(b))
	}
	return f
}

func (f Field) noting(note string) Field {
	f.Note = note
	return f
}

func (f *Field) add(fields ...Field) { f.Fields = append(f.Fields, fields...) }

// addOctets adds b, unless it is empty.
func (f *Field) addOctets(name string, b []byte) {
	if len(b) > 0 {
		f.add(octets(name, b))
	}
}

func unprintable(r rune) bool { return r == utf8.RuneError || !unicode.IsGraphic(r) }

func isText(b []byte) bool { return !strings.ContainsFunc(string(b), unprintable) }

// printable escapes whatever a terminal might act on.
func printable(s string) string {
	if !strings.ContainsFunc(s, unprintable) {
		return s
	}
	quoted := strconv.QuoteToGraphic(s)
	return strings.ReplaceAll(quoted[1:len(quoted)-1], "\uFFFD", `\ufffd`)
}

// brief writes the start of some data: in quotes if it is text, and else in hex.
func brief(b []byte) string {
	head, more := b, ""
	if len(b) > shownOctets {
		head, more = b[:shownOctets], fmt.Sprintf("... (%d octets)", len(b))
	}
	if isText(b) {
		return strconv.Quote(strings.ToValidUTF8(string(head), "")) + more
	}
	return hex.EncodeToString(head) + more
}

// nameIn looks a code up, and makes do with its digits.
func nameIn[T integer](names map[T]string, what string, code T) string {
	if name, ok := names[code]; ok {
		return name
	}
	return fmt.Sprintf("%s %02X", what, int64(code))
}

// key writes a name as JSON has it: "Call Request" is call_request.
func key(name string) string { return strings.ReplaceAll(strings.ToLower(name), " ", "_") }
