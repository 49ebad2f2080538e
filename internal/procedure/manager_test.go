package procedure

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

var resetting = "error: " + ErrResetting.Error()

func TestReset(t *testing.T) {
	partial := uni("F2", "9F28[02] 9F29[00000001] 9F2B[AA] 9F2B[BBBB]")
	named := `
		0s > open 1 AA
		0s > open 1 BBBB
		0s > reset-dialogues
		0s < to 1/246 p1 c0 ` + partial
	for name, script := range map[string]string{
		"a full one ends the dialogues with its sender alone": `
			0s > open 1 AA
			0s > begin 1
			0s > open 2 AA
			0s > begin title    # which point 1 only translates
			1s > from 1 QRST
			1s < dialogue 1 released
			1s < dialogue 2 released
			1s < to 1/246 p2 c0 RRST
			1s < peer reset 1 released 2
			2s > from title ` + uni("F2", "9F28[F9]") + `  # spare bits
			2s < dialogue 4 released
			2s < to 1/246 p2 c0 RRST
			2s < peer reset 1 released 1`,
		"a partial one ends those that it names, if they are its sender's": `
			0s > open 1 AA
			0s > open 1 BB
			0s > open 2 CC
			1s > from 1 ` + uni("F2", "9F28[02] 9F29[0007] 9F2B[@2] 9F2B[@2] 9F2B[@3] 9F2B[01] 9F2B[00@1]") + `
			1s < dialogue 2 released
			1s < to 1/246 p2 c0 ` + uni("F1", "9F29[0007]") + `
			1s < peer partial reset 1 released 1`,
		"ours holds new dialogues back until it is answered": `
			0s > open 1 AA
			0s > reset 1
			0s < dialogue 1 released
			0s < to 1/246 p1 c0 QRST
			1s > reset 1
			1s > begin 1
			1s < ` + resetting + `
			1s > begin 2
			2s > from 2 RRST    # 7.3.2 (2) iii
			2s < ignored 2
			3s > from 1 ` + uni("F1", "9F29[00]") + `  # iv
			3s < ignored 1
			10s < to 1/246 p1 c0 QRST
			11s > from 1 RRST
			11s < reset done 1
			11s > begin 1
			60s > wait`,
		"resets that cross": `
			0s > reset 1
			0s < to 1/246 p1 c0 QRST
			0s > from 1 QRST
			0s < to 1/246 p2 c0 RRST
			0s < peer reset 1
			0s > from 1 RRST
			0s < reset done 1`,
		"ours is repeated 18 times, and then counts as done": `
			0s > reset 1
			0s < to 1/246 p1 c0 QRST` + repeats("to 1/246 p1 c0 QRST") + `
			185s < reset unanswered 1
			185s > begin 1
			186s > from 1 RRST  # ii
			186s < ignored 1`,
		"ours waits for a route": `
			0s > no-route
			0s > reset 1
			600.5s > route
			600.5s < to 1/246 p1 c0 QRST
			601s > cancel 1
			601s > begin 1
			700s > wait`,
		"a partial one of ours is matched by its sequence": `
			0s > open 1 AA
			0s > open 1 BBBB
			0s > begin 1        # which has no id of the peer's to name
			0s > reset-dialogues
			0s < to 1/246 p1 c0 ` + partial + `
			0s > begin 1
			1s > from 1 ` + uni("F1", "9F29[00000002]") + `
			1s < ignored 1
			2s > from 1 RRST
			2s < ignored 1
			10s < to 1/246 p1 c0 ` + partial + `
			11s > from 1 ` + uni("F1", "9F29[01]") + `
			11s < reset done 1 partial
			60s > wait`,
		"it is repeated like a full one": named + repeats("to 1/246 p1 c0 "+partial) + `
			185s < reset unanswered 1 partial`,
		"but not to a peer that has restarted": named + `
			1s > from 1 QRST
			1s < to 1/246 p2 c0 RRST
			1s < peer reset 1
			200s > wait`,
		"nor after a full one of ours": named + `
			1s > reset 1
			1s < to 1/246 p1 c0 QRST
			2s > from 1 RRST
			2s < reset done 1
			200s > wait`,
	} {
		t.Run(name, func(t *testing.T) { newLadder().play(t, script) })
	}
}

func TestAProhibitedManagementSubsystemDoesNotHoldDialoguesForEver(t *testing.T) {
	l := newLadder()
	l.failure = &sccp.DeliveryError{Cause: sccp.SubsystemFailure, Err: fmt.Errorf("subsystem %d is prohibited", SSN)}
	l.play(t, `
		0s > reset 1
		185s < reset unanswered 1`)
}

func TestPolling(t *testing.T) {
	polled := `
		0s > open 1 AA
		0s > open 1 BB
		0s > begin 1
		0s > poll
		0s < to 1/246 p0 c0 ` + uni("F4", "9F2A[@1] 9F2B[AA] 9F2A[@2] 9F2B[BB]")
	for name, script := range map[string]string{
		"the answer": `
			0s > open 1 AA
			0s > begin 1
			1s > from 1 ` + uni("F4", "9F2A[AA] 9F2B[@1] 9F2A[AB] 9F2B[@1] 9F2A[AC] 9F2B[@2] 9F2A[AD] 9F2B[01020304]") + `
			1s < to 1/246 p2 c0 ` + uni("F3", "9F2B[AA] 9F2C[01] 9F2B[AB] 9F2C[02] 9F2B[AC] 9F2C[01] 9F2B[AD] 9F2C[02]") + `
			1s < polled 1`,
		"idle ends a dialogue, and busy does not": polled + `
			1s > poll
			2s > from 1 ` + uni("F3", "9F2B[@1] 9F2C[01] 9F2B[@2] 9F2C[E2]") + `
			2s < dialogue 2 released
			2s < reported 1 released 1
			60s > wait`,
		"a report may repeat the poll's destination id, and a spare status ends nothing": polled + `
			2s > from 1 ` + uni("F3", "9F2B[AA] 9F2C[02] 9F2B[BB] 9F2C[03]") + `
			2s < dialogue 1 released
			2s < reported 1 released 1`,
		"7.3.1 (2) i and ii, no report in time": polled + `
			16s < poll unanswered 1
			17s > from 1 ` + uni("F3", "9F2B[@1] 9F2C[02]") + `
			17s < ignored 1`,
		"iii, no poll": `
			0s > open 1 AA
			1s > from 1 ` + uni("F3", "9F2B[@1] 9F2C[02]") + `
			1s < ignored 1`,
		"iv, another dialogue or another point": polled + `
			1s > from 1 ` + uni("F3", "9F2B[@3] 9F2C[02]") + `
			1s < ignored 1
			2s > from 2 ` + uni("F3", "9F2B[@1] 9F2C[02]") + `
			2s < ignored 2
			3s > from 1 ` + uni("F3", "9F2B[@1] 9F2C[02]") + `
			3s < dialogue 1 released
			3s < reported 1 released 1
			16s < poll unanswered 1`,
	} {
		t.Run(name, func(t *testing.T) { newLadder().play(t, script) })
	}
}

func TestPollsAreBounded(t *testing.T) {
	l := newLadder()
	for i := range maxPolls*perMessage + 1 {
		l.ids = nil
		if err := l.open(fmt.Sprintf("1 %08X", i)); err != nil {
			t.Fatal(err)
		}
	}
	l.manager.Poll(l.Now, l.dialogues...)
	if l.manager.Poll(l.Now, l.dialogues...); len(l.manager.polls) != maxPolls {
		t.Errorf("%d polls are open, want %d", len(l.manager.polls), maxPolls)
	}
}

func TestPartialResetsAreBounded(t *testing.T) {
	l := newLadder()
	for i := range maxPartialResets + 1 {
		l.ids = nil
		if err := l.open(fmt.Sprintf("1 %08X", i)); err != nil {
			t.Fatal(err)
		}
		d := l.dialogues[i]
		if l.manager.ResetDialogues(l.Now, d); d.Open() != (i == maxPartialResets) {
			t.Fatalf("dialogue %d: open is %v", i, d.Open())
		}
	}
}

var faults = map[string]string{
	"no reset indicator":  uni("F2", ""),
	"a spare one":         uni("F2", "9F28[03]"),
	"half a pair":         uni("F4", "9F2A[AA] 9F2B[@1] 9F2A[AB]"),
	"an empty poll":       uni("F4", ""),
	"no status":           uni("F3", "9F2B[@1]"),
	"another operation":   uni("F0", "9F28[01]"),
	"a broken parameter":  uni("F2", "9F28 05 01"),
	"a Reject, not an op": "61[6C[A4[02[01] 81[01]]]]",
}

func TestFaultyInputEndsNothingAndIsNotAnswered(t *testing.T) {
	for name, message := range faults {
		t.Run(name, func(t *testing.T) {
			newLadder().play(t, "0s > open 1 AA\n0s > from 1 "+message+"\n0s < fault 1")
		})
	}
}

func TestABeginIsRejected(t *testing.T) {
	newLadder().play(t, `
		0s > open 1 AA
		0s > from 1 62[48[01] 6C[A1[02[05] 02[F2] 31[9F28[01]]]]]
		0s < to 1/246 p2 c1 64[49[01] 6C[A4[02[05] 81[01]]]]
		0s < fault 1`)
}

func TestOneMessageCausesBoundedWork(t *testing.T) {
	var invokes string
	for id := range 12 {
		invokes += fmt.Sprintf("A1[02[%02X] 02[F2] 31[9F28[01]]]", id)
	}
	newLadder().play(t, "0s > from 1 61[6C["+invokes+"]]\n0s < fault 1\n"+
		strings.Repeat("0s < to 1/246 p2 c0 RRST\n0s < peer reset 1\n", maxOperations))
}

func FuzzReceive(f *testing.F) {
	start := func() *ladder {
		l := newLadder()
		_, _ = l.open("1 AA"), l.open("3 AA")
		l.manager.Poll(l.Now, l.dialogues...)
		l.directory.Points = directory
		l.manager.Restart(l.Now, Plan{Local: own, STPs: planes[1:], Services: []Service{"20"}})
		_ = l.receive(SSN, "2 RRST")
		l.failure = errors.New("no route")
		return l
	}
	seeds := []string{qrst, uni("F3", "9F2B[@1] 9F2C[02]"), uni("F4", "9F2A[AA] 9F2B[@1]"), "64[49[@3] 6C[" + result(1, "0400") + "]]", "62[48[01] 6C[" + dget(1, "02") + "]]"}
	for _, seed := range seeds {
		f.Add(start().octets(seed), true)
		f.Add(start().octets(seed), false)
	}
	f.Fuzz(func(t *testing.T, message []byte, management bool) {
		l, ssn := start(), uint8(ase.SSN)
		if management {
			ssn = SSN
		}
		_ = l.receive(ssn, "1 "+wiretest.Spell(message))
		if management && len(message) > 0 && message[0] == 0x61 && !l.dialogues[1].Open() {
			t.Error("a dialogue with another point has ended")
		}
		for at := l.Deadline(); !at.IsZero(); at = l.Deadline() {
			if l.Advance(at); at.Sub(wiretest.Epoch) > 2*time.Hour {
				t.Fatal("the timers never end")
			}
		}
		if m := l.manager; l.stack.Len() > 0 || m.restart != nil || len(m.polls)+len(m.resets) > 0 {
			t.Error("something is left")
		}
	})
}
