package omap

import (
	"errors"
	"strings"
	"testing"
	"time"
)

type scenario struct {
	name      string
	threshold uint8
	arrange   func(w *network)
	want      string
}

func TestMRVTOnFivePoints(t *testing.T) {
	for _, s := range []scenario{
		{"a sound route", 3, func(*network) {}, "2s success; [1 2 3 4 5]"},
		{
			"two routes, one of them idle", 0, func(w *network) { w.at(2).routes = []Hop{{3, false}, {4, true}} },
			"2s success; [1 2 (idle) 4 5]; [1 2 3 4 5]",
		},
		{"a loop", 0, func(w *network) { w.at(4).via(2) }, "2s failure loop; loop at 2 [2 3 4]"},
		{"a loop through the initiator", 0, func(w *network) { w.at(3).via(1) }, "2s failure loop; loop at 1 [1 2 3]"},
		{
			"a loop beside a sound route", 0, func(w *network) { w.at(4).via(5, 2) },
			"2s partial_success loop; [1 2 3 4 5]; loop at 2 [2 3 4]",
		},
		{"an over-long route", 2, func(*network) {}, "2s failure excessive_length; excessive_length at 4 [2 3]"},
		{
			"a transfer point counts itself", 3, func(w *network) { w.at(1).self.Transfers = true },
			"2s failure excessive_length; excessive_length at 4 [1 2 3]",
		},
		{"an unknown destination", 0, func(w *network) { w.at(3).via() }, "2s failure unknown_destination; unknown_destination at 3 []"},
		{"no route to start with", 0, func(w *network) { w.at(1).via() }, "0s failure unknown_destination; unknown_destination at 1 []"},
		{"a time-out on the way", 0, func(w *network) { w.at(5).deaf = true }, "8s failure timer_expired; timer_expired at 4 [5]"},
		{"a time-out at the initiator", 0, func(w *network) { w.at(2).deaf = true }, "8s failure timer_expired; timer_expired at 1 [2]"},
		{"a link that is down", 0, func(w *network) { w.at(3).cut = []code{4} }, "2s failure route_inaccessible; route_inaccessible at 3 [4]"},
		{"a returned request", 0, func(w *network) { w.at(4).returns = true }, "2s failure route_inaccessible; route_inaccessible at 3 [4]"},
		{"only a way back", 0, func(w *network) { w.at(3).via(2) }, "2s failure route_inaccessible; route_inaccessible at 3 [5]"},
		{
			"an unknown initiator", 0, func(w *network) { w.at(5).strangers = []code{1} },
			"2s failure unknown_initiator; unknown_initiator at 4 [5]",
		},
		{"a lost report", 0, func(w *network) { w.at(3).via(); w.at(3).cut = []code{1} }, "2s failure unknown_destination"},
		{"the direct route is left out", 0, func(w *network) { w.at(1).via(5, 4) }, "2s success; [1 4 5]"},
		{"unless it is the only one", 0, func(w *network) { w.at(1).via(5) }, "2s success; [1 5]"},
	} {
		t.Run(s.name, func(t *testing.T) {
			w := chain(t)
			s.arrange(w)
			if got := w.mrvt(MRVT{Destination: 5, Threshold: s.threshold, Trace: true}); got != s.want {
				t.Errorf("got %q, not %q", got, s.want)
			}
		})
	}
}

// paired has the relay 2, with its mate 3, translate to the destinations 4 and 5.
func paired(change func(w *network)) func(w *network) {
	return func(w *network) {
		for _, n := range w.nodes[1:] {
			n.to, n.self.Relays, n.self.Serves = Translation{Primary: 4, Secondary: 5, Final: true}, n.self.PointCode < 4, n.self.PointCode >= 4
		}
		w.at(2).self.Mate, w.at(3).self.Mate = 3, 2
		change(w)
	}
}

func TestSRVTOnFivePoints(t *testing.T) {
	const to4, to5, relays = "; [1 2 3 (mate) 4]", "; [1 2 3 (mate) 5]", " [1 2 3 (mate)]"
	partial := func(reason, routes, at string) string {
		return "2s partial_success " + reason + routes + "; " + reason + " at " + at + relays
	}
	for _, s := range []scenario{
		{"a sound route", 3, func(*network) {}, "2s success; [1 2 3 4 5]"},
		{"a loop", 0, func(w *network) { w.at(4).to = Translation{Primary: 2} }, "2s failure loop; loop at 4 [2 3 4]"},
		{"a loop of final translations", 0, func(w *network) { w.at(4).to.Primary = 2 }, "2s failure loop; loop at 2 [2 3 4]"},
		{"an over-long route", 2, func(*network) {}, "2s failure excessive_length; excessive_length at 4 [1 2 3]"},
		{"an unknown destination", 0, func(w *network) { w.at(3).to.Primary = 0 }, "2s failure unknown_destination; unknown_destination at 3 []"},
		{"a time-out on the way", 0, func(w *network) { w.at(5).deaf = true }, "9.5s failure timer_expired; timer_expired at 4 [5]"},
		{"a time-out at the first relay", 0, func(w *network) { w.at(3).deaf = true }, "18s failure timer_expired; timer_expired at 2 [3]"},
		{"a time-out at the initiator", 0, func(w *network) { w.at(2).deaf = true }, "24s failure timer_expired; timer_expired at 1 [2]"},
		{"a link that is down", 0, func(w *network) { w.at(3).cut = []code{4} }, "2s failure route_inaccessible; route_inaccessible at 3 [4]"},
		{"a point unknown to MTP", 0, func(w *network) { w.at(3).strangers = []code{4} }, "2s failure routing_problem; routing_problem at 3 [1 2 3]"},
		{"no relay", 0, func(w *network) { w.at(3).self.Relays = false }, "2s failure wrong_point; wrong_point at 3 [1 2]"},
		{"the initiator's own title", 0, func(w *network) { w.at(1).to.Primary = 1 }, "0s success; [1]"},
		{
			"an unknown initiator", 0, func(w *network) { w.at(5).strangers, w.at(4).strangers = []code{1}, []code{1} },
			"2s failure unknown_initiator; unknown_initiator at 3 [4]",
		},

		{"pairs that agree", 0, paired(func(*network) {}), "2s success" + to4 + to5},
		{"destinations with no data on their pair", 0, paired(func(w *network) {
			w.at(4).to, w.at(5).to = Translation{Primary: 4, Unpaired: true}, Translation{Primary: 5, Unpaired: true}
		}), "2s success" + to4 + to5},
		{"another's mate", 0, paired(func(w *network) { w.at(3).self.Mate = 9 }), partial("wrong_point", to4+to5, "2")},
		{"the mate's primary", 0, paired(func(w *network) { w.at(3).to.Primary = 9 }), partial("incorrect_primary", to4+to5, "2")},
		{"the mate's secondary", 0, paired(func(w *network) { w.at(3).to.Secondary = 0 }), partial("incorrect_secondary", to4+to5, "2")},
		{"the mate's next relay", 0, paired(func(w *network) { w.at(3).to = Translation{Primary: 9} }), partial("incorrect_intermediate", to4+to5, "2")},
		{
			"a mate with no translation", 0, paired(func(w *network) { w.at(3).to.Primary = 0 }),
			"2s partial_success unknown_destination" + to4 + to5 + "; unknown_destination at 2 []",
		},
		{"not the primary", 0, paired(func(w *network) { w.at(4).to.Primary = 0 }), partial("not_primary", to5, "4")},
		{"not the secondary", 0, paired(func(w *network) { w.at(5).to.Secondary = 9 }), partial("not_secondary", to4, "5")},
		{"another secondary", 0, paired(func(w *network) { w.at(4).to.Secondary = 9 }), partial("secondary_not_recognised", to5, "4")},
		{"another primary", 0, paired(func(w *network) { w.at(5).to.Primary = 9 }), partial("primary_not_recognised", to4, "5")},
	} {
		t.Run(s.name, func(t *testing.T) {
			w := chain(t)
			s.arrange(w)
			if got := w.srvt(SRVT{Threshold: s.threshold, Trace: true}); got != s.want {
				t.Errorf("got %q, not %q", got, s.want)
			}
		})
	}
}

func TestWithoutATraceSuccessIsNeitherReportedNorWaitedFor(t *testing.T) {
	w := chain(t)
	if m, s := w.mrvt(MRVT{Destination: 5}), w.srvt(SRVT{}); m != "0s success" || s != m || len(w.sent) != 2*8 {
		t.Errorf("got %q and %q, in %d messages", m, s, len(w.sent))
	}
}

func TestWhatMayRunAtOnce(t *testing.T) {
	w := chain(t)
	tester, done := w.at(1).tester, func(time.Time, Result) {}
	other := freephone()
	other.TranslationType++
	err := errors.Join(
		tester.MRVT(w.now, MRVT{Destination: 5}, done), tester.MRVT(w.now, MRVT{Destination: 4}, done), tester.SRVT(w.now, SRVT{Title: other}, done))
	if err != nil {
		t.Fatal(err)
	}
	for i, err := range []error{tester.MRVT(w.now, MRVT{Destination: 5}, done), tester.SRVT(w.now, SRVT{Title: freephone()}, done)} {
		if !errors.Is(err, ErrBusy) {
			t.Errorf("test %d: got %v", i, err)
		}
	}
	w.run()
	for i, err := range []error{
		tester.MRVT(w.now, MRVT{Destination: 1}, done), tester.MRVT(w.now, MRVT{Destination: 5, Threshold: MaxThreshold + 1}, done),
		tester.SRVT(w.now, SRVT{}, done),
	} {
		if err == nil || errors.Is(err, ErrBusy) {
			t.Errorf("mistake %d: got %v", i, err)
		}
	}
}

func TestTheTestsOfOthersAreLimited(t *testing.T) {
	w := chain(t)
	w.at(3).deaf = true
	for range maxRelayed {
		w.inject(9, 2, lay(begin(mrvtRequest("800309 0000 810100 820105 A300"))))
	}
	w.deliver()
	if got, want := w.mrvt(MRVT{Destination: 5}), "2s failure processing_failure; processing_failure at 2 []"; got != want {
		t.Errorf("got %q, not %q", got, want)
	}
}

func TestReportsAreLimitedAndLateOnesGoToManagement(t *testing.T) {
	w := chain(t)
	var result Result
	if err := w.at(1).tester.MRVT(w.now, MRVT{Destination: 5}, func(_ time.Time, r Result) { result = r }); err != nil {
		t.Fatal(err)
	}
	for range maxReports + 3 {
		w.inject(4, 1, lay(begin(mrvtReport("8500"))))
	}
	w.run()
	w.inject(4, 1, lay(begin(mrvtReport("8300"))))
	w.run()
	if len(result.Faults) != maxReports || result.Omitted != 3 {
		t.Errorf("%d faults were kept, and %d omitted", len(result.Faults), result.Omitted)
	}
	if e := w.at(1).events; len(e) != 1 || e[0].Test != "MRVT" || e[0].Peer != 4 || e[0].Fault.Reason != UnknownDestination {
		t.Errorf("management was told %v", e)
	}
}

// D §3.2.2 (3) b, iv to ix.
func TestAnswersOfOtherMakes(t *testing.T) {
	const inaccessible, ignored = "0s failure route_inaccessible; route_inaccessible at 1 [9]", "8s failure timer_expired; timer_expired at 1 [9]"
	failure := func(parameter string) string { return end("A3{020101 020105 30{A5{800101 A1{" + parameter + "}}}}") }
	for message, want := range map[string]string{
		failure("8002 0140"):             "2s failure excessive_length",
		failure("8001 40"):               "2s failure excessive_length",
		failure("8003 004000"):           "2s failure excessive_length",
		failure("8002 0000"):             ignored,
		end("A306 020101 02010A"):        ignored,
		"64{4904 TID}":                   ignored,
		end("A406 020101 810101"):        inaccessible,
		end("A203 020107"):               inaccessible,
		"67{4904 TID 4A0104}":            inaccessible,
		failure("8002 0400 810100"):      "2s failure unknown_initiator; unknown_initiator at 1 [9]",
		end("A2{020101 30{0201073000}}"): "0s success",
	} {
		w := chain(t)
		w.at(1).via(9)
		got := w.outcome(func(done func(time.Time, Result)) error {
			err := w.at(1).tester.MRVT(w.now, MRVT{Destination: 5}, done)
			w.inject(9, 1, lay(strings.Replace(message, "TID", transactionOf(w.sent[0].Data), 1)))
			return err
		})
		if got != want {
			t.Errorf("%s: got %q, not %q", message, got, want)
		}
	}
}
