// Package wiretest runs a state machine through a script that reads like a signalling trace.
package wiretest

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
)

// Epoch is the time at which every script starts.
var Epoch = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

// Machine is a state machine that is handed the time.
type Machine interface {
	Advance(now time.Time)
	Deadline() time.Time
}

// Script plays lines of these forms, and fails unless the machine does exactly what they say:
//
//	3s > verb argument    an input, given at that time
//	3s < text             an output, expected at that time
//	9s > wait             lets time pass
//
// Spaces within an output and text after # do not count. An input's error is the output "error: ...".
type Script struct {
	Now    time.Time
	inputs map[string]func(arg string) error
	got    []string
}

// NewScript returns a script at the Epoch.
func NewScript() *Script {
	wait := func(string) error { return nil }
	return &Script{Now: Epoch, inputs: map[string]func(string) error{"wait": wait}}
}

// On defines an input.
func (s *Script) On(verb string, do func(arg string) error) { s.inputs[verb] = do }

// Do defines an input that takes no argument and cannot fail.
func (s *Script) Do(verb string, do func(now time.Time)) {
	s.On(verb, func(string) error { do(s.Now); return nil })
}

// Outputf records an output.
func (s *Script) Outputf(format string, args ...any) {
	s.got = append(s.got, s.stamp(s.Now, "<", fmt.Sprintf(format, args...)))
}

// Run plays text. A later Run goes on from where this one ends.
func (s *Script) Run(t *testing.T, m Machine, text string) {
	t.Helper()
	var want []string
	s.got = nil
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(line, "#")
		words := strings.Fields(line)
		if len(words) == 0 {
			continue
		}
		offset, err := time.ParseDuration(words[0])
		if err != nil || len(words) < 3 || words[1] == ">" && s.inputs[words[2]] == nil {
			t.Fatalf("bad script line %q", line)
		}
		at := Epoch.Add(offset)
		want = append(want, s.stamp(at, words[1], strings.Join(words[2:], " ")))
		s.advance(t, m, at)
		if words[1] == ">" {
			s.got = append(s.got, want[len(want)-1])
			if err := s.inputs[words[2]](strings.Join(words[3:], " ")); err != nil {
				s.Outputf("error: %v", err)
			}
			s.advance(t, m, at)
		}
	}
	if !slices.EqualFunc(s.got, want, func(a, b string) bool { return squeeze(a) == squeeze(b) }) {
		t.Fatalf("got:\n%s\nwant:\n%s", strings.Join(s.got, "\n"), strings.Join(want, "\n"))
	}
}

func (s *Script) advance(t *testing.T, m Machine, until time.Time) {
	t.Helper()
	for at := m.Deadline(); deadline.Due(until, at); at = m.Deadline() {
		if at.After(s.Now) {
			s.Now = at
		}
		m.Advance(s.Now)
		if deadline.Due(s.Now, m.Deadline()) {
			t.Fatalf("the deadline did not move at %v", s.Now.Sub(Epoch))
		}
	}
	s.Now = until
}

func (*Script) stamp(at time.Time, direction, text string) string {
	return fmt.Sprintf("%gs %s %s", at.Sub(Epoch).Seconds(), direction, text)
}

func squeeze(s string) string { return strings.Join(strings.Fields(s), "") }
