package procedure

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// Whole messages, laid out from tables 3-13 and 3-14 and figure 4-40.
const (
	qrst = "61 10 6C 0E A1 0C 02 01 01 02 01 F2 31 04 9F 28 01 01"
	rrst = "61 0A 6C 08 A1 06 02 01 01 02 01 F1"
)

const own mtp3.PointCode = 9

var eventNames = map[EventKind]string{
	EventPeerReset: "peer reset", EventPeerPartialReset: "peer partial reset", EventPolled: "polled", EventResetDone: "reset done",
	EventResetUnanswered: "reset unanswered", EventReported: "reported", EventPollUnanswered: "poll unanswered",
	EventCollected: "collected", EventRestarted: "restarted", EventIgnored: "ignored", EventFault: "fault",
}

// ladder is a manager on its stack. In its scripts, [ ] stands for a BER length and the contents that it covers,
// and @1 for the first transaction id that the stack has chosen. A message that is sent shows its point,
// subsystem, priority and SCCP class.
type ladder struct {
	*wiretest.Script
	stack     *tcap.Stack
	manager   *Manager
	directory Directory
	ids       []string
	dialogues []*tcap.Dialogue
	failure   error // of sending
	muted     bool
}

func newLadder() *ladder {
	l := &ladder{Script: wiretest.NewScript()}
	l.stack = tcap.NewStack(tcap.Config{Send: l.send, User: userFunc(l.dispatch), Idle: time.Hour})
	l.manager = New(Config{Stack: l.stack, Notify: l.event})
	l.On("from", func(arg string) error { return l.receive(SSN, arg) })
	l.On("data", func(arg string) error { return l.receive(ase.SSN, arg) })
	l.On("begin", l.begin)
	l.On("open", l.open)
	l.On("reset", func(arg string) error { l.manager.Reset(l.Now, tcap.Route{Remote: address(arg)}); return nil })
	l.On("cancel", func(arg string) error { l.manager.Cancel(address(arg)); return nil })
	l.Do("poll", func(now time.Time) { l.manager.Poll(now, l.dialogues...) })
	l.Do("reset-dialogues", func(now time.Time) { l.manager.ResetDialogues(now, l.dialogues...) })
	l.Do("no-route", func(time.Time) { l.failure = errors.New("no route") })
	l.Do("route", func(now time.Time) { l.failure = nil; l.manager.Resume(now) })
	return l
}

type userFunc func(now time.Time, e tcap.Event)

func (f userFunc) Notify(now time.Time, e tcap.Event) { f(now, e) }

func (l *ladder) dispatch(now time.Time, e tcap.Event) {
	if e.Dialogue.Route().Local.SSN == SSN {
		l.manager.Notify(now, e)
	} else {
		l.directory.Notify(now, e)
	}
}

// address takes a point code, or "title" for one that the STP with point code 1 translates.
func address(s string) sccp.Address {
	if s == "title" {
		digits, _ := sccp.ParseDigits("20")
		return sccp.Address{PointCode: 1, RouteOnTitle: true, Title: sccp.Title{Format: sccp.TitleType, Digits: digits}}
	}
	pc, _ := strconv.Atoi(s)
	return sccp.Address{PointCode: mtp3.PointCode(pc)}
}

// octets fills in the lengths and the ids.
func (l *ladder) octets(s string) []byte {
	for i, id := range l.ids {
		s = strings.ReplaceAll(s, fmt.Sprint("@", i+1), id)
	}
	for strings.Contains(s, "]") {
		end := strings.Index(s, "]")
		start := strings.LastIndex(s[:end], "[")
		content := wiretest.Hex(s[start+1 : end])
		length := fmt.Sprintf("%02X", len(content))
		if len(content) > 127 {
			length = "81" + length
		}
		s = fmt.Sprintf("%s %s %X %s", s[:start], length, content, s[end+1:])
	}
	return wiretest.Hex(s)
}

// spell is the inverse of octets.
func (l *ladder) spell(b []byte) string {
	var s string
	for len(b) > 0 {
		tag := 1
		if b[0]&0x1F == 0x1F {
			tag = 2
		}
		start, length := tag+1, int(b[tag])
		if length == 0x81 {
			start, length = tag+2, int(b[tag+1])
		}
		content := b[start : start+length]
		text := fmt.Sprintf("%X", content)
		if b[0]&0x20 != 0 {
			text = l.spell(content)
		} else if b[0] == 0x48 && !strings.Contains(strings.Join(l.ids, " "), text) {
			l.ids = append(l.ids, text)
		}
		s, b = s+fmt.Sprintf("%X[%s] ", b[:tag], text), b[start+length:]
	}
	for i, id := range l.ids {
		s = strings.ReplaceAll(s, id, fmt.Sprint("@", i+1))
	}
	return strings.TrimSpace(s)
}

func (l *ladder) send(_ time.Time, u sccp.Unitdata) error {
	if l.failure != nil {
		return l.failure
	}
	text, class := l.spell(u.Data), 0
	switch wiretest.Spell(u.Data) {
	case qrst:
		text = "QRST"
	case rrst:
		text = "RRST"
	}
	if u.InSequence {
		class = 1
	}
	if !l.muted {
		l.Outputf("to %d/%d p%d c%d %s", u.Called.PointCode, u.Called.SSN, u.Priority, class, text)
	}
	return nil
}

func (l *ladder) receive(ssn uint8, arg string) error {
	from, message, _ := strings.Cut(arg, " ")
	u := sccp.Unitdata{Calling: address(from), Called: sccp.Address{PointCode: own, SSN: ssn}}
	u.Calling.SSN, u.Data = ssn, l.octets(strings.NewReplacer("QRST", qrst, "RRST", rrst).Replace(message))
	return l.stack.Receive(l.Now, u)
}

// begin opens a dialogue without showing its Begin.
func (l *ladder) begin(to string) error {
	n := len(l.dialogues) + 1
	l.muted = true
	d, err := l.stack.Begin(l.Now, tcap.Route{Remote: address(to)}, userFunc(func(_ time.Time, e tcap.Event) {
		if abort, ok := errors.AsType[*tcap.ProviderAbort](e.Err); ok {
			l.Outputf("dialogue %d %v", n, abort.Cause)
		}
	}))
	if l.muted = false; err == nil {
		l.dialogues = append(l.dialogues, d)
	}
	return err
}

// open is begin, and an answer with the peer's id.
func (l *ladder) open(arg string) error {
	to, id, _ := strings.Cut(arg, " ")
	if err := l.begin(to); err != nil {
		return err
	}
	return l.receive(ase.SSN, fmt.Sprintf("%s 65[48[%s] 49[@%d]]", to, id, len(l.ids)))
}

func (l *ladder) event(_ time.Time, e Event) {
	text := fmt.Sprint(eventNames[e.Kind], " ", e.Peer.PointCode)
	switch {
	case e.Kind == EventRestarted:
		text = "restarted"
	case e.Kind == EventCollected && e.Err == nil:
		text += fmt.Sprint(" service ", e.Service, " ", e.Points)
	case e.Kind == EventCollected:
		text += fmt.Sprint(" service ", e.Service, ": ", e.Err)
	case e.Released > 0:
		text += fmt.Sprint(" released ", e.Released)
	case e.Partial:
		text += " partial"
	}
	l.Outputf("%s", text)
}

func (l *ladder) Deadline() time.Time {
	return deadline.Earliest(l.stack.Deadline(), l.manager.Deadline())
}

func (l *ladder) Advance(now time.Time) {
	l.stack.Advance(now)
	l.manager.Advance(now)
}

func (l *ladder) play(t *testing.T, script string) {
	t.Helper()
	l.Run(t, l, script)
}

// uni is a Unidirectional that invokes an operation.
func uni(code, parameters string) string {
	return fmt.Sprintf("61[6C[A1[02[01] 02[%s] 31[%s]]]]", code, parameters)
}

// repeats is a line for each of the 18 repetitions of what was sent at 0s.
func repeats(lines ...string) (script string) {
	for n := 1; n <= 18; n++ {
		for _, line := range lines {
			script += fmt.Sprintf("\n%ds < %s\n", 10*n, line)
		}
	}
	return script
}
