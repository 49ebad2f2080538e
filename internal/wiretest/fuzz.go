package wiretest

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
)

const (
	maxSteps = 200 // keeps each run short
	waitUnit = 10 * time.Millisecond
)

// Seed turns steps such as "recv 10 01 0B; wait 3s; clear" into a fuzzer's input, in which each step is
// the verb's initial, a length and the argument.
func Seed(steps string) (input []byte) {
	for step := range strings.FieldsFuncSeq(steps, func(r rune) bool { return r == ';' || r == '\n' }) {
		verb, text, _ := strings.Cut(strings.TrimSpace(step), " ")
		var arg []byte
		if d, err := time.ParseDuration(text); verb == "wait" && err == nil {
			arg = binary.BigEndian.AppendUint16(nil, uint16(d/waitUnit))
		} else {
			arg = Hex(text)
		}
		if verb != "" {
			input = append(append(input, verb[0], byte(len(arg))), arg...)
		}
	}
	return input
}

// Arg is the argument of a step.
type Arg []byte

// At returns an octet, or zero beyond the end.
func (a Arg) At(i int) byte {
	if i < len(a) {
		return a[i]
	}
	return 0
}

// From returns the octets from i on, if there are any.
func (a Arg) From(i int) []byte { return a[min(i, len(a)):] }

// Moves are what a fuzzer may do to a machine, by verb. No two may share an initial, and "wait" is given.
type Moves map[string]func(Arg)

// Play makes the moves that input spells. Any octets spell some. Each argument is spoilt after its move,
// which shows up a machine that keeps a slice it was only lent.
func (s *Script) Play(t *testing.T, m Machine, input []byte, moves Moves) {
	t.Helper()
	byInitial := map[byte]func(Arg){'w': func(a Arg) {
		s.Pass(t, m, time.Duration(a.At(0))<<8*waitUnit+time.Duration(a.At(1))*waitUnit)
	}}
	initials := []byte{'w'}
	for verb, move := range moves {
		byInitial[verb[0]], initials = move, append(initials, verb[0])
	}
	if slices.Sort(initials); len(initials) != len(byInitial) {
		t.Fatalf("two moves share one of the initials %s", initials)
	}
	for step := 0; step < maxSteps && len(input) >= 2; step++ {
		move, end := byInitial[input[0]], min(2+int(input[1]), len(input))
		if move == nil {
			move = byInitial[initials[int(input[0])%len(initials)]]
		}
		arg := slices.Clip(bytes.Clone(input[2:end]))
		move(arg)
		for i := range arg {
			arg[i] ^= 0xFF
		}
		s.Pass(t, m, 0)
		input = input[end:]
	}
}

// Pass lets time pass, and fails if a deadline stays where it is once it has been served.
func (s *Script) Pass(t *testing.T, m Machine, d time.Duration) {
	t.Helper()
	s.advance(t, m, s.Now.Add(d))
}

// Machines are several that run as one.
type Machines []Machine

// Advance implements [Machine].
func (ms Machines) Advance(now time.Time) {
	for _, m := range ms {
		m.Advance(now)
	}
}

// Deadline implements [Machine].
func (ms Machines) Deadline() (first time.Time) {
	for _, m := range ms {
		first = deadline.Earliest(first, m.Deadline())
	}
	return first
}
