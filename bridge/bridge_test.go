package bridge

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

const backupSSN = 245

// play runs a script between a terminal and a service point. The terminal's messages are written as
// type, counter and data, on path 5. <ID> stands for the transaction id of a dialogue that opens at 0s,
// <ID1> for the next, and <ID2> for that of one that opens at 6s.
func play(t *testing.T, forward bool, rules *Rules, script string) {
	t.Helper()
	s := wiretest.NewScript()
	var b *Bridge
	segmenter := sccp.NewNode(sccp.Config{Send: func(time.Time, mtp3.Transfer) error { return nil }})
	stack := tcap.NewStack(tcap.Config{Send: func(now time.Time, u sccp.Unitdata) error {
		err := segmenter.Send(now, sccp.Unitdata{Called: sccp.Address{PointCode: 1, SSN: 244}, Data: u.Data})
		if u.Called.SSN == backupSSN {
			s.Outputf("to the backup")
		}
		if err == nil {
			s.Outputf("tcap %s", wiretest.Spell(u.Data))
		}
		return err
	}})
	endpoint := appath.NewEndpoint(appath.Config{
		Role: appath.NSP, Profile: appath.NSSPProfile(), Paths: []uint8{}, ForwardDuplicates: forward,
		Send: func(_ time.Time, _ uint8, message []byte) {
			m, _ := appath.Parse(message)
			s.Outputf("%v %d %s", m.Type, m.Counter, wiretest.Spell(m.Data))
		},
		Notify: func(now time.Time, e appath.Event) {
			if e.Kind == appath.EventRequest {
				b.Request(now, e)
			}
		},
	})
	endpoint.Unblock(s.Now)
	b = New(Config{Endpoint: endpoint, Stack: stack, Rules: rules, Done: func(_ time.Time, tr *Transaction) {
		if (tr.Cause != nil) != tr.Outcome.Failed() {
			t.Errorf("outcome %v has the cause %v", tr.Outcome, tr.Cause)
		}
		s.Outputf("%v%s", tr.Outcome, map[bool]string{true: ", late"}[tr.Late])
	}})
	profile := appath.NSSPProfile()
	for _, messageType := range append(profile.Requests[appath.NSSP], appath.RSET) {
		s.On(messageType.String(), func(arg string) error {
			counter, data, _ := strings.Cut(arg, " ")
			m := appath.Message{UserClass: 6, Path: 5, Counter: counter[0] - '0', Type: messageType, Data: wiretest.Hex(data)}
			if messageType == appath.RSET {
				m.Flags = appath.FlagReset
			}
			message, _ := m.Append(nil)
			return endpoint.Receive(s.Now, message)
		})
	}
	s.On("tcap", func(arg string) error { _ = stack.Receive(s.Now, sccp.Unitdata{Data: wiretest.Hex(arg)}); return nil })
	s.On("returned", func(arg string) error { return stack.Notice(s.Now, sccp.Unitdata{Data: wiretest.Hex(arg)}, 3) })
	id := func(at time.Duration) string {
		return fmt.Sprintf("04%08X", uint32(wiretest.Epoch.Add(at).UnixMicro()))
	}
	s.Run(t, stack, strings.NewReplacer("<ID>", id(0), "<ID1>", id(time.Microsecond), "<ID2>", id(6*time.Second)).Replace(script))
	if b.Open() != stack.Len() {
		t.Errorf("%d transactions are open, but %d dialogues", b.Open(), stack.Len())
	}
}

// The Begin is that of docs/bridging.md, with the codes of the ASE annex.
const (
	invokeCreate = " 6C13 A111 020101 0201F0 3109 9F300102 9F3102ABCD\n"
	created      = "0s > CRAT 0 ABCD\n 0s < tcap 621B 48<ID>" + invokeCreate
	createdAgain = "6s > CRAT 0 ABCD\n 6s < tcap 621B 48<ID2>" + invokeCreate
	succeeded    = "1s > tcap 640D 49<ID> 6C05 A203020101\n 1s < RESN2 0\n 1s < result\n"
)

func TestEachRequestHasItsOperation(t *testing.T) {
	for request, code := range map[string]string{"CRAT": "F0", "ACRT": "F0", "MDFY": "EF", "DELE": "ED", "DGET": "EE"} {
		play(t, false, NewRules(NewRule()), fmt.Sprintf(`
			0s > %s 0    # with no data, there is no Application Transfer
			0s < tcap 6216 48<ID> 6C0E A10C 020101 0201%s 3104 9F300102`, request, code))
	}
	for _, request := range []string{"STUS", "DTST", "DEND"} {
		play(t, false, NewRules(NewRule()), "0s > "+request+" 0 01\n 0s < RESN2 0\n 0s < local")
	}
}

func TestOutcomes(t *testing.T) {
	for name, script := range map[string]string{
		"partial results are joined": `
			1s > tcap 651B 480107 49<ID> 6C10 A70E 020101 3009 0201F0 3104 9F3101AA
			2s > tcap 6416 49<ID> 6C0E A20C 020101 3007 0201F0 9F3101BB
			2s < RESN2 0 AABB
			2s < result`,
		"a gap in numbered partial results": `
			1s > tcap 641D 49<ID> 6C15 A213 020101 300E 0201F0 3109 9F3101BB 9F29020202
			1s < RESN2 0 FFFF03
			1s < rejected`,
		"a result of another operation is rejected": `
			1s > tcap 6517 480107 49<ID> 6C0C A20A 020101 3005 0201EE 3100
			1s < RESN2 0 FFFF03
			1s < rejected
			1s < tcap 640D 490107 6C08 A406 020101 820102`,
		"a result in a Continue ends the dialogue": `
			1s > tcap 6510 480107 49<ID> 6C05 A203020101
			1s < RESN2 0
			1s < result
			1s < tcap 6403 490107`,
		"an error with content": `
			1s > tcap 641A 49<ID> 6C12 A310 020101 0201FC 3108 9F2D0112 9F3101EE
			1s < RESN2 0 EE
			1s < error`,
		"an error without": `
			1s > tcap 6416 49<ID> 6C0E A30C 020101 0201FC 3104 9F2D0112
			1s < RESN2 0 FFFC12
			1s < error`,
		"an error with empty content, after a partial result": `
			1s > tcap 6425 49<ID> 6C1D A70E 020101 3009 0201F0 3104 9F3101AA A30B 020101 0201FE 3103 9F3100
			1s < RESN2 0 FFFE00
			1s < error`,
		"a Reject": `
			1s > tcap 6410 49<ID> 6C08 A406 020101 810101
			1s < RESN2 0 FFFF03
			1s < rejected`,
		"the result of another operation": `
			1s > tcap 6414 49<ID> 6C0C A20A 020101 3005 0201EE 3100
			1s < RESN2 0 FFFF03
			1s < rejected`,
		"the result of another Invoke": `
			1s > tcap 640D 49<ID> 6C05 A203020102
			1s < RESN2 0 FFFF03
			1s < rejected`,
		"a result that cannot be read": `
			1s > tcap 6417 49<ID> 6C0F A20D 020101 3008 0201F0 3103 9F3105
			1s < RESN2 0 FFFF03
			1s < rejected`,
		"a user Abort": `
			1s > tcap 6706 49<ID>
			1s < RESN2 0 FFFF04
			1s < aborted`,
		"an End with no answer": `
			1s > tcap 6406 49<ID>
			1s < RESN2 0 FFFF04
			1s < aborted`,
		"an Invoke from the service point is rejected": `
			1s > tcap 6513 480107 49<ID> 6C08 A106 020109 0201E0
			1s < tcap 6513 48<ID> 490107 6C08 A406 020109 810101
		` + succeeded,
		"a faulty Invoke with our id is not about our operation": `
			1s > tcap 6418 49<ID> 6C10 A109 020101 800105 0201E0 A203020101
			1s < RESN2 0
			1s < result`,
		"a partial result that was rejected spoils the rest": `
			1s > tcap 6412 49<ID> 6C0A A703020102 A203020101
			1s < RESN2 0 FFFF03
			1s < rejected`,
		"a constructed Application Transfer is no empty success": `
			1s > tcap 6418 49<ID> 6C10 A20E 020101 3009 0201F0 BF3103 0401AA
			1s < RESN2 0 FFFF03
			1s < rejected`,
		"a stray counter does not open a second dialogue": `
			1s > CRAT 9
			1s < RESN2 9
			1s < error: appath: counter: request 9 on path 5, where 0 was expected
			1s > CRAT 0 ABCD
		` + succeeded,
		"a provider Abort": `
			1s > tcap 6709 49<ID> 4A0104
			1s < unavailable
		` + createdAgain,
		"a returned message": `
			1s > returned 621B 48<ID>
			1s < unavailable
		` + createdAgain,
		"a time-out, and a result too late for it": "5s < unavailable\n" + createdAgain + `
			7s > tcap 640D 49<ID> 6C05 A203020101`,
		"a time-out tells a peer that has answered": `
			1s > tcap 6509 480107 49<ID>
			5s < tcap 671E 490107 6B19 2817 0607 00118605010101 A00C 640A 800100 BE05 2803 810100
			5s < unavailable`,
		"a retransmission starts no second dialogue": "1s > CRAT 0 ABCD\n" + succeeded + `
			2s > CRAT 0 ABCD
			2s < RESN2 0`,
		"the same counter with other content is new": succeeded + `
			6s > CRAT 0 ABCE
			6s < tcap 621B 48<ID2> 6C13 A111 020101 0201F0 3109 9F300102 9F3102ABCE`,
		"an answer after a reset is late": `
			1s > RSET 0
			1s < RESN2 0
			2s > tcap 640D 49<ID> 6C05 A203020101
			2s < result, late`,
	} {
		t.Run(name, func(t *testing.T) { play(t, false, NewRules(NewRule()), created+script) })
	}
}

func TestTooLong(t *testing.T) {
	play(t, false, NewRules(NewRule()), "0s > CRAT 0 AA*4000\n 0s < RESN2 0 FFFF01\n 0s < too long")

	part := "1s > tcap 6580 480107 49<ID> 6C80 A780 020101 3080 0201F0 9F31820F00 AA*3840 0000 0000 0000 0000\n"
	play(t, false, NewRules(NewRule()), created+strings.Repeat(part, 18)+"1s < RESN2 0 FFFF01\n 1s < too long\n 1s < tcap 6403 490107")
}

func TestChainedRequests(t *testing.T) {
	rule := NewRule()
	rule.Chain = true
	const (
		first = `
			0s > MDFY 0 AA*3584 BB*400
			0s < tcap 62820E25 48<ID1> 6C820E1B A1820E17 020101 0201EF 31820E0D 9F300102 9F31820E00 AA*3584 9F290101
		`
		second = "1s < tcap 658201B8 48<ID1> 490107 6C8201AB A18201A7 020102 0201EF 3182019D 9F300102 9F31820190 BB*400 9F290100\n"
	)
	for name, script := range map[string]string{
		"each part follows the last one's result": "1s > tcap 6510 480107 49<ID1> 6C05 A203020101\n" + second + `
			2s > tcap 640D 49<ID1> 6C05 A203020102
			2s < RESN2 0
			2s < result`,
		"or an empty Continue, after which only the last part is timed": "1s > tcap 6509 480107 49<ID1>\n" + second + `
			5.5s > tcap 640D 49<ID1> 6C05 A203020102
			5.5s < RESN2 0
			5.5s < result`,
		"an End before the last part is no success": `
			1s > tcap 640D 49<ID1> 6C05 A203020101
			1s < RESN2 0 FFFF04
			1s < aborted`,
		"an error stops the chain": `
			1s > tcap 6513 480107 49<ID1> 6C08 A306 020101 0201FC
			1s < RESN2 0 FFFC00
			1s < error
			1s < tcap 6403 490107`,
	} {
		t.Run(name, func(t *testing.T) { play(t, false, NewRules(rule), first+script) })
	}
	play(t, false, NewRules(rule), created) // what fits goes as it is
}

func TestTheBackupGetsOnlyWhatCannotHaveBeenPerformed(t *testing.T) {
	rule := NewRule()
	rule.Backup = sccp.Address{PointCode: 1, SSN: backupSSN}
	const diverted = "0s > returned 621B 48<ID>\n 0s < to the backup\n 0s < tcap 621B 48<ID1>" + invokeCreate
	for name, script := range map[string]string{
		"a returned Begin":     diverted + "1s > tcap 640D 49<ID1> 6C05 A203020101\n 1s < RESN2 0\n 1s < result",
		"and only once":        diverted + "1s > returned 621B 48<ID1>\n 1s < unavailable",
		"not after a time-out": "5s < unavailable",
		"nor after an Abort":   "1s > tcap 6709 49<ID> 4A0104\n 1s < unavailable",
		"nor once the service point has answered": `
			1s > tcap 6509 480107 49<ID>
			2s > returned 6509 48<ID> 490107
			2s < tcap 671E 490107 6B19 2817 0607 00118605010101 A00C 640A 800100 BE05 2803 810100
			2s < unavailable`,
	} {
		t.Run(name, func(t *testing.T) { play(t, false, NewRules(rule), created+script) })
	}
}

func TestOctetsAreLiftedIntoParametersAndBack(t *testing.T) {
	rule := NewRule()
	rule.Lifts = []Lift{{Tag: 0x84, Offset: 1, Length: 2}, {Tag: 0x85, Offset: 3}}
	rule.Pieces = []Piece{{Data: []byte{0xEE}}, {Tag: 0x86}, {Tag: ase.ApplicationTransfer}}
	const sent = "0s > CRAT 0 A0A1A2A3\n 0s < tcap 6224 48<ID> 6C1C A11A 020101 0201F0 3112 9F300102 9F3104A0A1A2A3 8402A1A2 8501A3\n"
	for _, script := range []string{
		sent + "1s > tcap 641B 49<ID> 6C13 A211 020101 300C 0201F0 3107 9F3101AA 8601BB\n 1s < RESN2 0 EEBBAA\n 1s < result",
		sent + "1s > tcap 640D 49<ID> 6C05 A203020101\n 1s < RESN2 0 FFFF03\n 1s < rejected",
		"0s > CRAT 0 A0A1A2\n 0s < RESN2 0 FFFF02\n 0s < no mapping",
	} {
		play(t, false, NewRules(rule), script)
	}
}

func TestTheHeaderIsCarried(t *testing.T) {
	rule := NewRule()
	rule.CarryHeader = true
	play(t, false, NewRules(rule), "0s > STUS 0\n 0s < tcap 621B 48<ID> 6C13 A111 020101 0201EF 3109 9F300102 9F32022106")
}

func TestForwardedDuplicates(t *testing.T) {
	play(t, true, NewRules(NewRule()), created+succeeded+createdAgain)
}

func TestAForwardedDuplicateThatTimesOutLeavesTheNextRequestValid(t *testing.T) {
	play(t, true, NewRules(NewRule()), created+succeeded+createdAgain+`
		11s < unavailable
		60s > STUS 1
		60s < RESN2 1
		60s < local`)
}

func TestOverrides(t *testing.T) {
	base := NewRule()
	base.FailUnavailable = true
	base.Failure, _ = ParseTemplate("E0 {indication}")
	only := func(t appath.Type, apply func(*Rule)) Override {
		return Override{Types: []appath.Type{t}, Precedence: 1, Apply: apply}
	}
	play(t, false, NewRules(base,
		only(appath.STUS, func(r *Rule) {
			r.Action, r.Operation, r.ServiceClass, r.Wrapper = Forward, ase.DSET, 5, ase.Sequence
			r.Parameters = []ase.Parameter{{Tag: 0x9F38, Value: []byte{7}}}
		}),
		only(appath.DELE, func(r *Rule) { r.Action = Refuse }),
		only(appath.DGET, func(r *Rule) { r.Action, r.Data = Answer, []byte{0x42} }),
		Override{Apply: func(r *Rule) { r.ServiceClass, r.Timeout = 4, 2*time.Second }},
		Override{UserClasses: []uint8{7}, Precedence: 9, Apply: func(r *Rule) { r.Action = Refuse }},
	), `
		0s > STUS 0
		0s < tcap 621A 48<ID> 6C12 A110 020101 0201EF 3008 9F300105 9F380107
		2s < RESN2 0 E005
		2s < unavailable
		3s > DELE 1
		3s < RESN2 1 E002
		3s < no mapping
		4s > DGET 2
		4s < RESN2 2 42
		4s < local`)
}

func TestTemplate(t *testing.T) {
	for _, text := range []string{"", " ", "f", "ff{code}", "f{error}f", "zz"} {
		if _, err := ParseTemplate(text); err == nil {
			t.Errorf("%q passes", text)
		}
	}
	failure := NewRule().Failure
	for response, want := range map[string]Outcome{"FFFC12": Error, "FFFF01": TooLong, "FFFF05": Unavailable, "FFFF06": Error, "FEFF01": 0, "FFFF": 0} {
		if code, indication, ok := failure.Match(wiretest.Hex(response)); ok != (want != 0) || ok && OutcomeOf(code, indication) != want {
			t.Errorf("%s: got %02X %02X, %t", response, code, indication, ok)
		}
	}
}
