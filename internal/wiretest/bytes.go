package wiretest

import (
	"bytes"
	"encoding/hex"
	"errors"
	"strconv"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/wire"
)

// Hex returns the octets that s spells. A word such as AB*200 repeats.
func Hex(s string) []byte {
	out := []byte{}
	for word := range strings.FieldsSeq(s) {
		digits, times, repeated := strings.Cut(word, "*")
		if !repeated {
			times = "1"
		}
		b, badDigits := hex.DecodeString(digits)
		n, badCount := strconv.Atoi(times)
		if err := errors.Join(badDigits, badCount); err != nil {
			panic("wiretest: " + word + ": " + err.Error())
		}
		out = append(out, bytes.Repeat(b, n)...)
	}
	return out
}

// Spell is the inverse of Hex. It shortens runs of 8 or more equal octets.
func Spell(b []byte) string {
	var words []string
	for len(b) > 0 {
		word, run := strings.ToUpper(hex.EncodeToString(b[:1])), 1
		for run < len(b) && b[run] == b[0] {
			run++
		}
		if run < 8 {
			run = 1
		} else {
			word += "*" + strconv.Itoa(run)
		}
		words, b = append(words, word), b[run:]
	}
	return strings.Join(words, " ")
}

// Equal fails the test unless got holds the octets that want spells.
func Equal(t *testing.T, got []byte, want string) {
	t.Helper()
	if !bytes.Equal(got, Hex(want)) {
		t.Errorf("got  %s\nwant %s", Spell(got), Spell(Hex(want)))
	}
}

// Blames fails the test unless err names the field.
func Blames(t *testing.T, err error, field string) {
	t.Helper()
	if e, ok := errors.AsType[*wire.Error](err); !ok || e.Field != field {
		t.Errorf("got %v, want an error in %s", err, field)
	}
}

// NoAllocs fails the test if f allocates.
func NoAllocs(t *testing.T, f func()) {
	t.Helper()
	if n := testing.AllocsPerRun(100, f); n != 0 {
		t.Errorf("got %v allocations, want none", n)
	}
}
