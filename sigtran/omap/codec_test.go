package omap

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

var innermost = regexp.MustCompile(`\{[^{}]*\}`)

// lay puts a length in place of each pair of braces, which stand where the figures leave it open.
func lay(text string) []byte {
	for text = strings.Replace(text, "TID", "00000001", 1); innermost.MatchString(text); {
		text = innermost.ReplaceAllStringFunc(text, func(group string) string {
			content := strings.Trim(group, "{}")
			n := len(wiretest.Hex(content))
			if n > 127 {
				return fmt.Sprintf(" 81%02X %s ", n, content)
			}
			return fmt.Sprintf(" %02X %s ", n, content)
		})
	}
	return wiretest.Hex(text)
}

func begin(component string) string { return "62{4804 TID 6C{" + component + "}}" }
func end(component string) string   { return "64{4904 TID 6C{" + component + "}}" }

func transactionOf(message []byte) string {
	m, _ := tcap.Parse(message)
	return fmt.Sprintf("%08X", m.OTID.Value|m.DTID.Value)
}

// The class and instance: the title 0120345 as in D §4.1.1 (3), or the point code 5.
const (
	ofTitle = "8005 0011857201 83{08 FC 80 10 02 43 05}"
	ofPoint = "8005 0011857200 8302 0500"
)

func action(subject, argument string) string {
	return "A1{020101 020107 30{" + subject + " AC{830101 A4{30{" + argument + "}}}}}"
}

func event(subject, information string) string {
	return "A1{020101 020100 30{" + subject + " 870102 " + information + "}}"
}

func mrvtRequest(argument string) string { return action(ofPoint, argument) }
func mrvtReport(outcome string) string   { return event(ofPoint, "A8{"+outcome+"}") }

// The network of appendix D's figures.
const alpha, stpA, stpB, stpC, stpD, beta, gamma code = 0xA101, 0xB10A, 0xB10B, 0xB10C, 0xB10D, 0xC102, 0xC103

const (
	head    = "8002 01A1 810101 82010F "
	atAlpha = " 9E03 01A100 "
	atAB    = " 9E03 0AB104 9E03 0BB105 "
	atCD    = " 9E03 0CB104 9E03 0DB105 "
)

type figure struct {
	name     string
	from, to code
	octets   string
}

// The misprints are mended: figure 4.4 gives its list the length 10 and backward routing the tag 84, and
// figure 4.7 has the error code 5, and 0E for a length of 12.
var (
	soundFigures = []figure{
		{"4.1", alpha, stpA, begin(action(ofTitle, head+"A305"+atAlpha+"840101 850101 9D03 0AB104 9C03 0BB105"))},
		{"4.2", stpA, stpB, begin(action(ofTitle, head+"A305"+atAlpha+"840100 850101 9D03 0CB104 9C03 0DB105"))},
		{"4.3", stpA, stpC, begin(action(ofTitle, head+"A30F"+atAlpha+atAB+"840101 850101 9D03 0CB104 9C03 0DB105"))},
		{"4.4", stpC, stpD, begin(action(ofTitle, head+"A30F"+atAlpha+atAB+"840100 850101 9D03 02C104 9C03 03C105"))},
		{"4.5", stpC, beta, begin(action(ofTitle, head+"A319"+atAlpha+atAB+atCD+"840101 850101 9D03 02C104 9C03 03C105"))},
		{"4.6", beta, stpC, "64{4904 TID 6C05 A203 020101}"},
		{"4.8", beta, alpha, begin(event(ofTitle, "A81B A019"+atAlpha+atAB+atCD))},
	}
	failureFigures = []figure{
		{"4.7", beta, stpC, "64{4904 TID 6C18 A316 020101 02010A 300E A50C 800101 A107 8002 0800 810101}"},
		{"4.9", beta, alpha, begin(event(ofTitle, "A802 8500"))},
	}
)

func figureNetwork(t *testing.T) *network {
	w := newNetwork(t, alpha, stpA, stpB, stpC, stpD, beta, gamma)
	w.at(alpha).to = Translation{Primary: stpA, Secondary: stpB}
	for pc, mate := range map[code]code{stpA: stpB, stpB: stpA, stpC: stpD, stpD: stpC} {
		w.at(pc).self.Relays, w.at(pc).self.Mate = true, mate
	}
	for _, n := range w.nodes[1:] {
		if n.to = (Translation{Primary: beta, Secondary: gamma, Final: true}); n.self.PointCode <= stpB {
			n.to = Translation{Primary: stpC, Secondary: stpD}
		}
	}
	return w
}

func (w *network) expectSent(figures ...figure) {
	w.Helper()
	for _, f := range figures {
		i := slices.IndexFunc(w.sent, func(u sccp.Unitdata) bool { return u.Calling.PointCode == f.from && u.Called.PointCode == f.to })
		if i < 0 {
			w.Fatalf("%s was not sent", f.name)
		}
		u := w.sent[i]
		if want := lay(strings.Replace(f.octets, "TID", transactionOf(u.Data), 1)); !bytes.Equal(u.Data, want) {
			w.Errorf("%s: got\n% X, not\n% X", f.name, u.Data, want)
		}
		if isRequest := strings.Contains(f.octets, "020107"); u.InSequence || u.ReturnOnError != isRequest || u.Called.SSN != 4 {
			w.Errorf("%s was sent as %+v", f.name, u)
		}
	}
}

func TestTheFiguresOfAppendixD(t *testing.T) {
	w := figureNetwork(t)
	w.srvt(SRVT{Trace: true})
	w.expectSent(soundFigures...)

	w = figureNetwork(t)
	w.at(beta).tester.relayed = maxRelayed
	if err := w.at(alpha).tester.SRVT(w.now, SRVT{Title: freephone()}, func(time.Time, Result) {}); err != nil {
		t.Fatal(err)
	}
	w.deliver()
	w.expectSent(failureFigures...)
}

// D §2.5.2 (1) d iii: figure 4.1 reaches B in place of A, and the list is still that of figure 4.3.
func TestABackupRelayListsItselfAsTheMate(t *testing.T) {
	w := figureNetwork(t)
	w.inject(alpha, stpB, lay(soundFigures[0].octets))
	w.run()
	w.expectSent(figure{"4.3, from B", stpB, stpC, soundFigures[2].octets})
}

// Appendix C has no figure of a whole message. These are its tables 2.2 to 2.9 in appendix D's envelope.
func TestTheTablesOfAppendixC(t *testing.T) {
	w := chain(t)
	w.at(3).routes[0].Idle = true
	w.at(4).via(5, 2)
	w.mrvt(MRVT{Destination: 5, Trace: true})
	w.expectSent(
		figure{"the first MRVT", 1, 2, begin(mrvtRequest("8003 010000 810101 820105 A300"))},
		figure{"a later MRVT", 3, 4, begin(mrvtRequest("8003 010000 810101 820105 A30A 0403 020000 0403 030001"))},
		figure{"success", 5, 4, end("A203 020101")},
		figure{"failure", 2, 4, end("A3{020101 02010A 30{A5{800101 A1{8002 8000 810101}}}}")},
		figure{"partial success", 4, 3, end("A3{020101 02010A 30{A5{800102 A1{8002 8000 810101}}}}")},
		figure{"MRVR", 5, 1, begin(mrvtReport("A00F 0403 020000 0403 030001 0403 040000"))},
	)
}

// C §1.4 and table 2.2; D §2.2 and §4.2.1 (1) d.
func TestWhatIsPassedOn(t *testing.T) {
	w := chain(t)
	w.inject(1, 2, lay(begin(mrvtRequest("8003 010001 810100 820105 A305 0403 0900F0 9F3001AA"))))
	w.inject(1, 3, lay(begin(action(ofTitle, "8002 0100 810100 82010F A306 9E04 0100F277 840101 850101 9D03 030002 9F3001AA"))))
	w.run()
	w.expectSent(
		figure{"MRVT", 2, 3, begin(mrvtRequest("8003 010001 810100 820105 A30A 0403 0900F0 0403 020000 9F3001AA"))},
		figure{"SRVT", 3, 4, begin(action(ofTitle, "8002 0100 810100 82010F A30B 9E04 0100F277 9E03 030002 840101 850101 9D03 040000"))},
	)
}

func componentOf(t *testing.T, octets string) *tcap.Component {
	t.Helper()
	component, _, err := tcap.ParseComponent(lay(octets))
	if err != nil {
		t.Fatal(err)
	}
	return &component
}

// C tables 2.7 and 2.11 to 2.18; D §4.2.1 (3) and §4.2.2.
func TestEachReasonHasItsBitAndItsTag(t *testing.T) {
	const list = "05 9E03 070000"
	for bit, row := range []struct {
		reason Reason
		octets string
	}{
		{Loop, "A1" + list}, {ExcessiveLength, "A2" + list}, {UnknownDestination, "8300"}, {RouteInaccessible, "8402 0700"},
		{ProcessingFailure, "8500"}, {UnknownInitiator, "8602 0700"}, {TimerExpired, "A7" + list}, {WrongPoint, "A8" + list},
		{IncorrectPrimary, "A9" + list}, {IncorrectSecondary, "AA" + list}, {IncorrectIntermediate, "AB" + list}, {NotPrimary, "AC" + list},
		{NotSecondary, "AD" + list}, {PrimaryNotRecognised, "AE" + list}, {SecondaryNotRecognised, "AF" + list}, {RoutingProblem, "B0" + list},
	} {
		var r report
		want := componentOf(t, event(ofTitle, "A8{"+row.octets+"}")).Parameter
		if err := r.parse(want); err != nil || r.reason != row.reason || !bytes.Equal(r.component(nil).Parameter, want) {
			t.Errorf("%s: got %+v and %v", row.reason, r, err)
		}
		if row.reason.bit() != 0x8000>>bit {
			t.Errorf("%s is not bit %d", row.reason, bit)
		}
	}
}

func TestDescribe(t *testing.T) {
	for octets, want := range map[string]string{
		mrvtRequest("8002 0100 8101FF 820105 A309 0402 0200 0403 030001"): "MRVT [{destination 5} {initiator 1} {trace true} " +
			"{threshold 5} {traversed 2, 3 (idle)} {loop_test false}]",
		action(ofTitle, head+"A306 9E04 01000209 840100 850101 9D03 020004 9C03 030005"): "SRVT [{title 0120345} {translation_type 252} " +
			"{initiator 41217} {trace true} {threshold 15} {traversed 1 (new data, internal 9)} {compare true} {backward_routing true} " +
			"{primary 2} {secondary 3 (mate)}]",
		mrvtReport("8402 0700"):     "MRVR [{destination 5} {result route_inaccessible} {points 7}]",
		event(ofTitle, "A802 8500"): "SRVR [{title 0120345} {translation_type 252} {result processing_failure}]",
		"A203 020101":               "MRVA/SRVA [{result success}]",
		"A316 020101 020105 300E A50C 800102 A107 8002 8001 810101": "MRVA/SRVA [{result partial_success} " +
			"{reasons loop, routing_problem} {trace_sent true}]",
	} {
		message, fields, err := Describe(componentOf(t, octets))
		if got := fmt.Sprint(message, " ", fields); got != want || err != nil {
			t.Errorf("got %s and %v, not %s", got, err, want)
		}
	}
}

func TestFaultyMessagesAreIgnored(t *testing.T) {
	const start = "8002 0100 810100 820105 "
	for octets, field := range map[string]string{
		"A106 020101 020109":                    "component",
		"A106 020101 020107":                    "parameter",
		action("8005 0011857202 8302 0500", ""): "object class",
		action("8005 0011857201 8301 00", ""):   "object instance",
		mrvtRequest(start):                      "traversed",
		mrvtRequest(start + "A303 040101"):      "traversed",
		mrvtRequest(start + "A300 8200"):        "threshold",
		mrvtRequest(start + "A300 9F"):          "argument",
		mrvtReport("B100"):                      "event",
		mrvtReport("8400"):                      "event",
		mrvtRequest(start + "A3{" + strings.Repeat("0402 0700", maxPoints+1) + "}"): "traversed",
	} {
		w := chain(t)
		w.inject(1, 2, lay(begin(octets)))
		if w.run(); len(w.sent) != 1 || len(w.at(2).events) != 1 {
			t.Fatalf("%s led to %d messages and the events %v", octets, len(w.sent)-1, w.at(2).events)
		}
		wiretest.Blames(t, w.at(2).events[0].Err, field)
	}
}

func TestTheCodecDoesNotAllocate(t *testing.T) {
	var r request
	parameter, scratch := componentOf(t, action(ofTitle, head+"A319"+atAlpha+atAB+atCD+"840101 850101")).Parameter, make([]byte, 0, 256)
	wiretest.NoAllocs(t, func() {
		if err := r.parse(parameter); err != nil || !bytes.Equal(r.component(scratch).Parameter, parameter) {
			t.Fatalf("no round trip: %v", err)
		}
	})
}

// FuzzMessage gives a message to Describe, and to each point of a network in which tests await their answers.
func FuzzMessage(f *testing.F) {
	for _, figure := range slices.Concat(soundFigures, failureFigures) {
		f.Add(lay(figure.octets))
	}
	f.Add(lay(begin(mrvtRequest("8003 01A100 810101 820105 A305 0403 020000"))))
	f.Add(lay(begin(mrvtReport("A005 0403 020000"))))
	f.Fuzz(func(t *testing.T, message []byte) {
		m, _ := tcap.Parse(message)
		if component, _, err := tcap.ParseComponent(m.Components); err == nil {
			_, _, _ = Describe(&component)
			var first, second request
			if first.parse(component.Parameter) == nil {
				once := first.component(nil).Parameter
				if err := second.parse(once); err != nil || !bytes.Equal(second.component(nil).Parameter, once) {
					t.Fatalf("% X does not survive a round trip: %v", once, err)
				}
			}
		}
		w, results := figureNetwork(t), 0
		done := func(time.Time, Result) { results++ }
		for i, n := range w.nodes {
			n.via(w.nodes[(i+1)%len(w.nodes)].self.PointCode)
			w.inject(stpA, n.self.PointCode, message)
		}
		_ = w.at(alpha).tester.MRVT(w.now, MRVT{Destination: 5}, done)
		_ = w.at(alpha).tester.SRVT(w.now, SRVT{Title: freephone()}, done)
		if m.Type == tcap.End {
			for _, u := range slices.Clone(w.sent[len(w.nodes):]) {
				request, _ := tcap.Parse(u.Data)
				m.DTID = request.OTID
				w.inject(stpA, alpha, m.Append(nil))
			}
		}
		if w.run(); results != 2 {
			t.Errorf("two tests had %d results", results)
		}
	})
}
