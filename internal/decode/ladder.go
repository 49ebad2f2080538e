package decode

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
)

const (
	laneWidth = 36 // from one rail to the next
	maxRails  = 6
	margin    = len("12345  ") + len(clock) + 2
)

type rail struct {
	name string
	used int // at which message
}

// ladder draws as the messages come. An end gets a rail when it first appears, and the heading is drawn again.
type ladder struct {
	rails    []rail
	messages int
}

// rail returns an end's place. When there is no room, it takes that of the end that has been quiet longest.
func (l *ladder) rail(name string) (place int, added bool) {
	l.messages++
	if place = slices.IndexFunc(l.rails, func(r rail) bool { return r.name == name }); place >= 0 {
		l.rails[place].used = l.messages
		return place, false
	}
	if len(l.rails) < maxRails {
		l.rails = append(l.rails, rail{})
	}
	place = slices.Index(l.rails, slices.MinFunc(l.rails, func(a, b rail) int { return cmp.Compare(a.used, b.used) }))
	l.rails[place] = rail{name, l.messages}
	return place, true
}

func (l *ladder) append(b []byte, m *Message) []byte {
	var from, to int
	if m.From != "" {
		var newFrom, newTo bool
		from, newFrom = l.rail(m.From)
		if to, newTo = l.rail(m.To); newFrom || newTo {
			b = l.appendHeading(b)
		}
	}
	when := ""
	if !m.Time.IsZero() {
		when = m.Time.Format(clock)
	}
	row := []rune(strings.Repeat("│"+strings.Repeat(" ", laneWidth-1), max(len(l.rails), 1)))
	if label := []rune(" " + m.Label + " "); from == to { // the direction is not known
		copy(row[1:laneWidth], label)
	} else {
		drawArrow(row[min(from, to)*laneWidth+1:max(from, to)*laneWidth], label, from < to)
	}
	b = fmt.Appendf(b, "%5d  %*s  %s", m.Frame, len(clock), when, strings.TrimRight(string(row), " "))
	return append(appendProblems(b, m), '\n')
}

func drawArrow(span, label []rune, rightward bool) {
	for i := range span {
		span[i] = '─'
	}
	if room := len(span) - 4; len(label) > room {
		label = append(label[:room-2], '…', ' ')
	}
	if copy(span[2:], label); rightward {
		span[len(span)-1] = '▶'
	} else {
		span[0] = '◀'
	}
}

func (l *ladder) appendHeading(b []byte) []byte {
	b = fmt.Appendf(b, "\n%*s", margin, "")
	for _, r := range l.rails {
		b = fmt.Appendf(b, "%-*s ", laneWidth-1, r.name)
	}
	return append(bytes.TrimRight(b, " "), '\n')
}
