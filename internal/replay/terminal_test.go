package replay

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/x25"
)

func allSame(n int) string {
	return fmt.Sprintf("%d of %[1]d orders played: %[1]d as recorded, 0 different", n)
}

func TestPaceAndOrder(t *testing.T) {
	const timed = `at=100s took=15s CRAT "a"
		at=110s took=1s CRAT "b"
		at=112s took=1s CRAT "c"
		at=140s CRAT "d"`
	for _, c := range []struct {
		lines string
		speed float64
		want  string
	}{
		{timed, 1, "a@0s b@10s c@12s d@40s"},
		{timed, 4, "a@0s b@2.5s c@3.5s d@10s"},
		{timed, FlatOut, "a@0s b@0s c@1s d@2s"},
		{`CRAT "a"` + "\n" + `CRAT "b"` + "\n" + `at=5s CRAT "c"` + "\n" + `at=5s CRAT "d"`, FlatOut, "a@0s b@1s c@2s d@3s"},
		{`at=50s took=99s CRAT "a"
			at=60s took=99s CRAT "b"
			at=55s took=99s CRAT "c" # the clock was set back
			at=65s CRAT "d"`, 1, "a@0s b@10s c@11s d@20s"},
	} {
		r := newRig(t, c.lines, Selection{})
		r.cfg.Speed = c.speed
		r.echo(line.XOT)
		r.play(TerminalOptions{}, time.Minute)
		r.expect(c.want, allSame(4))
	}
}

func TestMoreOverlapThanPathsOnASerialLine(t *testing.T) {
	var lines, want []string
	for i := range 300 {
		lines, want = append(lines, fmt.Sprintf(`at=0s took=1s DGET "%d" -> "%[1]d"`, i)), append(want, fmt.Sprint(i))
	}
	r := newRig(t, strings.Join(lines, "\n"), Selection{})
	r.describe = func(m *appath.Message, _ x25.Address, _ time.Duration) string { return string(m.Data) }
	r.cfg.Station.Lines[0] = end(line.Serial, true)
	r.echo(line.Serial)
	r.play(TerminalOptions{}, 2*time.Minute)
	r.expect(strings.Join(want, " "), allSame(300))
}

func TestPathsAndCountersAsRecorded(t *testing.T) {
	r := newRig(t, `path=5 counter=127 STUS
		path=5 counter=0 class=2 STUS
		path=5 counter=0 STUS
		path=99 counter=1 STUS`, Selection{NeedsPlaces: true})
	r.describe = func(m *appath.Message, _ x25.Address, _ time.Duration) string {
		return fmt.Sprintf("%d/%d/%d", m.Path, m.Counter, m.UserClass)
	}
	r.echo(line.XOT)
	r.play(TerminalOptions{AsRecorded: true}, time.Minute)
	r.expect("5/127/6 5/0/2 5/0/6 99/1/6", allSame(4))
}

func TestEachTerminalHasItsOwnCall(t *testing.T) {
	r := newRig(t, "calling=11 CRAT \"a\"\nterminal=b CRAT \"b\"\ncalling=33 CRAT \"c\"\ncalling=11 CRAT \"d\"", Selection{Terminals: []string{"b=22", "11"}})
	r.describe = func(m *appath.Message, from x25.Address, at time.Duration) string {
		return fmt.Sprintf("%v:%s@%v", from, m.Data, at.Round(time.Second))
	}
	r.echo(line.XOT)
	r.play(TerminalOptions{}, time.Minute)
	r.expect("11:a@0s 22:b@1s 11:d@2s", allSame(3))
}

func TestDifferencesAreNamed(t *testing.T) {
	r := newRig(t, `DGET "ab" -> "Xb"
		DGET "abc" -> "abd"
		DGET FF FC 12 -> ""
		DGET "x" -> none
		DGET "lost" -> none`, Selection{})
	r.cfg.Ignore, _ = ParseIgnore("0")
	r.echo(line.XOT)
	r.play(TerminalOptions{}, time.Minute)
	r.seen = nil
	r.expect("", `f:3: exchange 2, DGET "abc": response differs at offset 2
  recorded  "abd"
  got       "abc"
f:4: exchange 3, DGET FF FC 12: response differs at offset 0
  recorded  (no data)
  got       FF FC 12: error FC (service information management), indication 12 (no such information)
f:5: exchange 4, DGET "x": response where none was recorded
  got       "x"
5 of 5 orders played: 2 as recorded, 3 different`)
}

func TestAnOrderInDoubt(t *testing.T) {
	const (
		lines = "path=1 counter=1 CRAT \"lost\"\npath=1 counter=2 CRAT \"b\""
		doubt = `f:2: exchange 1, CRAT "lost": no response, so it may or may not have been performed `
		rest  = "1 of 2 orders played: 0 as recorded, 0 different, 1 in doubt\nNothing from exchange 2 on was sent; --from 2 goes on from there."
	)
	start := func(o TerminalOptions, d time.Duration) *rig {
		r := newRig(t, lines, Selection{})
		r.echo(line.XOT)
		r.play(o, d)
		return r
	}
	r := start(TerminalOptions{}, time.Minute)
	if r.expect("lost@0s", doubt+"("+appath.ErrNoResponse.Error()+")\n"+rest); !errors.Is(r.cause, errUnanswered) {
		t.Error(r.cause)
	}
	start(TerminalOptions{}, time.Second).expect("lost@0s", doubt+"(the replay was interrupted)\n"+rest)
	start(TerminalOptions{KeepGoing: true, AsRecorded: true}, time.Minute).
		expect("lost@0s b@16s", doubt+"("+appath.ErrNoResponse.Error()+")\n2 of 2 orders played: 1 as recorded, 0 different, 1 in doubt")
}

func TestAnInterruptionWaitsForAResponseOnItsWay(t *testing.T) {
	r := newRig(t, "CRAT \"a\"\nCRAT \"b\"\nCRAT \"c\"", Selection{From: 2})
	r.echo(line.XOT)
	r.play(TerminalOptions{}, time.Second/2)
	r.expect("b@0s", "1 of 2 orders played: 1 as recorded, 0 different\nNothing from exchange 3 on was sent; --from 3 goes on from there.")
}

func TestALostCallIsPlacedAgainButNotForEver(t *testing.T) {
	r := newRig(t, "at=0s CRAT \"a\"\nat=20s CRAT \"b\"\nat=60s CRAT \"c\"", Selection{})
	l := r.echo(line.XOT)
	r.play(TerminalOptions{}, time.Second/2)
	r.stations[defaultCalling].Clear(r.Loop.Now())
	r.Loop.Run(30 * time.Second)
	l.Deafen(r.Loop.Now())
	r.stations[defaultCalling].Clear(r.Loop.Now())
	if r.Loop.Run(time.Minute); r.cause == nil || !strings.Contains(r.cause.Error(), "no call came up") {
		t.Error(r.cause)
	}
	r.expect("a@0s b@20s", "2 of 3 orders played: 2 as recorded, 0 different\nNothing from exchange 3 on was sent; --from 3 goes on from there.")
}

func TestNoOneThere(t *testing.T) {
	for _, kind := range []line.Type{line.XOT, line.Serial} {
		r := newRig(t, "STUS", Selection{})
		r.cfg.Station.Lines[0] = end(kind, true)
		if r.play(TerminalOptions{}, 10*time.Second); r.cause == nil {
			t.Error("the replay still waits")
		}
		r.expect("", "0 of 1 order played: 0 as recorded, 0 different")
	}
}

func TestIgnore(t *testing.T) {
	for _, c := range []struct {
		ranges, a, b string
		want         int
	}{
		{"1-2", "abcd", "aXYd", -1}, {"1, 3", "abcd", "aXYZ", 2}, {"2-", "ab", "abcd", -1},
		{"2-", "a", "abcd", 1}, {"0-9", "", "abc", 0},
	} {
		ig, err := ParseIgnore(c.ranges)
		if offset, differs := ig.differ([]byte(c.a), []byte(c.b)); err != nil || differs != (c.want >= 0) || differs && offset != c.want {
			t.Errorf("%+v: %d, %v, %v", c, offset, differs, err)
		}
	}
	for _, wrong := range []string{"", "-4", "7-4", "1--2", "a", "1,"} {
		if _, err := ParseIgnore(wrong); err == nil {
			t.Errorf("%q was taken", wrong)
		}
	}
}
