package decode

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
)

// Format is a way to print messages.
type Format uint8

// The formats.
const (
	Lines  Format = iota // one for each message
	Tree                 // that line, and every field under it
	Ladder               // arrows between the ends
	JSON                 // an object on each line
)

const clock = "15:04:05.000000"

// Printer writes messages one at a time.
type Printer struct {
	To     io.Writer
	Format Format

	buffer []byte
	ladder ladder
}

// Print writes the next message.
func (p *Printer) Print(m *Message) error {
	b := p.buffer[:0]
	switch p.Format {
	case JSON:
		b = append(m.appendJSON(b), '\n')
	case Ladder:
		b = p.ladder.append(b, m)
	case Tree:
		b = appendLine(b, m, time.DateOnly+" "+clock+" -07:00")
		for _, layer := range m.Layers {
			b = appendTree(b, layer, "  ", "")
		}
		b = append(b, '\n')
	default:
		b = appendLine(b, m, time.DateOnly+" "+clock)
	}
	p.buffer = b
	_, err := p.To.Write(b)
	return err
}

func appendLine(b []byte, m *Message, layout string) []byte {
	b = fmt.Appendf(b, "%5d  ", m.Frame)
	if !m.Time.IsZero() {
		b = append(m.Time.AppendFormat(b, layout), "  "...)
	}
	if m.From != "" {
		b = fmt.Appendf(b, "%s > %s  ", m.From, m.To)
	}
	return append(appendProblems(append(b, m.Summary...), m), '\n')
}

func appendProblems(b []byte, m *Message) []byte {
	if m.Warning != "" {
		b = fmt.Appendf(b, "  [warning: %s]", m.Warning)
	}
	if m.Error != "" {
		b = fmt.Appendf(b, "  [error: %s]", m.Error)
	}
	return b
}

// appendTree writes a field, under another name if it is in a list.
func appendTree(b []byte, f Field, indent, place string) []byte {
	b = append(append(append(b, indent...), f.Name...), place...)
	switch f.Kind {
	case Number, Flag:
		b = f.appendValue(append(b, ": "...))
	case Text, Octets:
		b = append(b, strings.TrimRight(": "+f.Text, " ")...)
	}
	if f.Note != "" {
		note := strings.TrimSuffix(strings.TrimPrefix(f.Note, strconv.FormatInt(f.Number, 10)+" ("), ")")
		if len(note)+1 >= len(f.Note) { // it did not repeat the number
			note = f.Note
		}
		b = fmt.Appendf(b, " (%s)", note)
	}
	b = append(b, '\n')
	for i, child := range f.Fields {
		if place = ""; f.Kind == List {
			place = fmt.Sprintf("[%d]", i+1)
		}
		b = appendTree(b, child, indent+"  ", place)
	}
	return b
}

// appendJSON writes the message as one object, with a key for each layer.
func (m *Message) appendJSON(b []byte) []byte {
	b = strconv.AppendInt(append(b, `{"frame":`...), int64(m.Frame), 10)
	if !m.Time.IsZero() {
		b = append(m.Time.UTC().AppendFormat(append(b, `,"time":"`...), time.RFC3339Nano), '"')
	}
	for _, pair := range [...][2]string{{"from", m.From}, {"to", m.To}, {"summary", m.Summary}, {"warning", m.Warning}, {"error", m.Error}} {
		if pair[1] != "" {
			b = appendString(appendKey(append(b, ','), pair[0]), pair[1])
		}
	}
	for i := range m.Layers {
		b = m.Layers[i].appendValue(appendKey(append(b, ','), m.Layers[i].Name))
	}
	return append(b, '}')
}

func (f *Field) appendValue(b []byte) []byte {
	brackets := "{}"
	switch f.Kind {
	case Number:
		return strconv.AppendInt(b, f.Number, 10)
	case Flag:
		return strconv.AppendBool(b, f.Number != 0)
	case Text, Octets:
		return appendString(b, f.Text)
	case List:
		brackets = "[]"
	}
	b = append(b, brackets[0])
	for i := range f.Fields {
		if i > 0 {
			b = append(b, ',')
		}
		if f.Kind == Group {
			b = appendKey(b, f.Fields[i].Name)
		}
		b = f.Fields[i].appendValue(b)
	}
	return append(b, brackets[1])
}

func appendKey(b []byte, name string) []byte { return append(appendString(b, name), ':') }

// appendString has little to escape, as a message's strings are printable.
func appendString(b []byte, s string) []byte {
	b = append(b, '"')
	for i := range len(s) {
		if s[i] == '"' || s[i] == '\\' {
			b = append(b, '\\')
		}
		b = append(b, s[i])
	}
	return append(b, '"')
}
