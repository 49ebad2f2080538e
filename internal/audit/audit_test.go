package audit

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

const national, service = sccp.NationalNumber, sccp.ServiceCode

func octets(s string) []byte {
	b, _ := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	return b
}

// pair is a node that asks, and one that answers.
type pair struct {
	now      time.Time
	stacks   [2]*tcap.Stack
	messages []sccp.Unitdata

	got   Collection
	err   error
	calls int
}

func newPair(t *testing.T, user tcap.User, types ...uint8) *pair {
	p := &pair{now: time.Unix(1, 0)}
	send := func(_ time.Time, u sccp.Unitdata) error {
		u.Data = bytes.Clone(u.Data)
		p.messages = append(p.messages, u)
		return nil
	}
	p.stacks = [2]*tcap.Stack{tcap.NewStack(tcap.Config{Send: send}), tcap.NewStack(tcap.Config{Send: send, User: user})}
	route := tcap.Route{Local: sccp.Address{PointCode: 0, SSN: 244}, Remote: sccp.Address{PointCode: 1, SSN: 244}}
	done := func(_ time.Time, c Collection, err error) { p.got, p.err, p.calls = c, err, p.calls+1 }
	if _, err := Collect(p.now, p.stacks[0], route, types, done); err != nil {
		t.Fatal(err)
	}
	return p
}

// deliver passes on the first so many messages.
func (p *pair) deliver(most int) {
	for i := 0; i < most && i < len(p.messages); i++ {
		_ = p.stacks[p.messages[i].Called.PointCode].Receive(p.now, p.messages[i])
	}
}

func (p *pair) ladder() (types []tcap.Type) {
	for _, m := range p.messages {
		types = append(types, tcap.Type(m.Data[0]))
	}
	return types
}

func holding(titles ...Title) *Responder {
	return &Responder{Titles: func() []Title { return titles }}
}

func many(n int) (titles []Title) {
	for i := range n {
		titles = append(titles, Title{Type: national, Digits: fmt.Sprint(33000 + i)})
	}
	return titles
}

func TestFigure21HasTheOctetsOfSection4(t *testing.T) {
	titles := []Title{{national, "312", false}, {service, "0120", true}}
	p := newPair(t, holding(titles...), Types...)
	p.deliver(9)
	for i, want := range []string{
		"A1 14 02 01 01 02 01 EE 31 0C 9F 30 01 04 9F 38 01 01 9F 38 01 0E",
		"A2 18 02 01 01 30 13 02 01 EE 31 0E 9F 37 04 FD 80 13 02 9F 37 04 FC 40 10 02",
	} {
		if !bytes.HasSuffix(p.messages[i].Data, octets(want)) {
			t.Errorf("message %d is % X", i, p.messages[i].Data)
		}
	}
	if !slices.Equal(p.ladder(), []tcap.Type{tcap.Begin, tcap.End}) || p.err != nil || !slices.Equal(p.got.Titles, titles) {
		t.Error(p.ladder(), p.got, p.err)
	}
}

func TestFigure22AsksAgainForEachPart(t *testing.T) {
	p := newPair(t, holding(append(many(50), Title{service, "0120", false})...), national)
	p.deliver(9)
	want := []tcap.Type{tcap.Begin, tcap.Continue, tcap.Continue, tcap.Continue, tcap.Continue, tcap.End}
	if !slices.Equal(p.ladder(), want) || p.err != nil || p.got.Parts != 3 || !slices.Equal(p.got.Titles, many(50)) {
		t.Error(p.ladder(), p.got, p.err)
	}
}

func TestMorePartsThanThereAreInvokeIDs(t *testing.T) {
	p := newPair(t, holding(many(10000)...), national)
	if p.deliver(maxParts); p.err != nil || p.calls != 1 || !slices.Equal(p.got.Titles, many(10000)) {
		t.Error(p.got.Parts, p.err)
	}
}

func TestTbEndsOnlyAnEstablishedDialogueWithAMessage(t *testing.T) {
	for delivered, want := range map[int][]tcap.Type{0: {tcap.Begin}, 2: {tcap.Begin, tcap.Continue, tcap.Continue, tcap.End}} {
		p := newPair(t, holding(many(50)...), national)
		p.deliver(delivered)
		p.stacks[0].Advance(p.now.Add(5 * time.Second))
		if !slices.Equal(p.ladder(), want) || p.err == nil || p.calls != 1 || p.stacks[0].Len() > 0 {
			t.Error(p.ladder(), p.err, p.calls)
		}
	}
}

type userFunc func(now time.Time, e tcap.Event)

func (f userFunc) Notify(now time.Time, e tcap.Event) { f(now, e) }

func TestAnAnswerThatIsNoListFails(t *testing.T) {
	result := func(parameter string) []tcap.Component {
		return []tcap.Component{{Type: tcap.ResultLast, InvokeID: 1, Parameter: octets(parameter)}}
	}
	for want, reply := range map[string][]tcap.Component{
		"without its last part": nil,
		"no such service":       {*noSuchService(&tcap.Component{InvokeID: 1})},
		"rejected":              {{Type: tcap.Reject, InvokeID: 1, Problem: tcap.MistypedParameter}},
		"cannot hold":           result("31 05 9F 37 02 FD 80"),
	} {
		p := newPair(t, userFunc(func(now time.Time, e tcap.Event) { _ = e.Dialogue.End(now, reply...) }), national)
		if p.deliver(9); p.err == nil || !strings.Contains(p.err.Error(), want) {
			t.Errorf("got %v; want %s", p.err, want)
		}
	}
}

func TestOtherDialoguesArePassedOnOrRefused(t *testing.T) {
	for _, parameter := range []string{"31 04 9F 30 01 02", "31 08 9F 30 01 04 9F 38 01 0F"} {
		passed := 0
		for _, next := range []tcap.User{nil, userFunc(func(time.Time, tcap.Event) { passed++ })} {
			var reply []byte
			stack := tcap.NewStack(tcap.Config{User: &Responder{Next: next}, Send: func(_ time.Time, u sccp.Unitdata) error {
				reply = bytes.Clone(u.Data)
				return nil
			}})
			invoke := tcap.Component{Type: tcap.Invoke, InvokeID: 1, Code: tcap.Code{Local: -18}, Parameter: octets(parameter)}
			begin := tcap.Message{Type: tcap.Begin, OTID: tcap.TransactionID{Value: 1, Octets: 4}, Components: invoke.Append(nil)}
			_ = stack.Receive(time.Unix(1, 0), sccp.Unitdata{Data: begin.Append(nil)})
			if refused := bytes.HasSuffix(reply, octets("A3 0C 02 01 01 02 01 FC 31 04 9F 2D 01 06")); refused != (next == nil) {
				t.Errorf("%s: % X", parameter, reply)
			}
		}
		if passed != 1 {
			t.Errorf("%s was passed on %d times", parameter, passed)
		}
	}
}

func TestCompare(t *testing.T) {
	rule := func(titleType uint8, prefix string, mode sccp.Mode, first, second mtp3.PointCode) sccp.Translation {
		digits, _ := sccp.ParseDigits(prefix)
		return sccp.Translation{
			Selector: sccp.Selector{TranslationType: sccp.Optional{Value: titleType, Present: titleType != 0}},
			Prefix:   digits, Mode: mode, Primary: sccp.Entity{PointCode: first}, Secondary: sccp.Entity{PointCode: second},
		}
	}
	rules := []sccp.Translation{
		rule(national, "3", sccp.Solitary, 7, 0), rule(national, "35", sccp.Solitary, 8, 0), rule(national, "6", sccp.Solitary, 7, 0),
		rule(service, "0120", sccp.Backup, 8, 7), rule(service, "0570", sccp.Backup, 8, 7), rule(service, "0800", sccp.Sharing, 8, 7),
		rule(0, "9", sccp.Solitary, 7, 0),
	}
	held := []Title{
		{national, "31", false}, {national, "351", false}, {national, "45", false}, {national, "9", false},
		{service, "0120", true}, {service, "0570", false}, {service, "0800", false},
	}
	want := []Mismatch{
		{held[1], Misrouted, []mtp3.PointCode{8}}, {held[2], Untranslated, nil}, {held[5], WrongRole, []mtp3.PointCode{8, 7}},
		{Title{national, "6", false}, NotHeld, nil},
	}
	if got := Compare(rules, 7, Types, held); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
	if got := Compare(rules, 7, []uint8{service}, held[4:]); !reflect.DeepEqual(got, want[2:3]) {
		t.Errorf("for service codes alone, got %v", got)
	}
}

func FuzzTitle(f *testing.F) {
	f.Add(octets("FC C0 10 02"))
	f.Fuzz(func(t *testing.T, b []byte) {
		title, err := parseTitle(b)
		if err != nil {
			return
		}
		p, err := title.parameter()
		if again, _ := parseTitle(p.Value); err != nil || again != title {
			t.Errorf("%v became %v: %v", title, again, err)
		}
	})
}
