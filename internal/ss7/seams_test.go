package ss7

import (
	"errors"
	"log/slog"
	"slices"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// RFC 4666 §4.5.2.2.
func TestOnlyARouteThatCarriesTheTrafficCanHoldItBack(t *testing.T) {
	n := newMTPNetwork(t)
	a, b := n.point("a", 8, listening(1)), n.point("b", 9, listening(2))
	us := n.point("u", 1, connecting(1, 0), connecting(2, 1))
	us.told = nil
	n.report(b, 2, mtp3.Congested)
	n.expectTold(us)
	n.report(a, 2, mtp3.Congested)
	n.report(b, 2, mtp3.UserInaccessible) // which is so by whichever route
	n.expectTold(us, "2 congested", "2 user part inaccessible")

	n.report(a, 2, mtp3.Unavailable)
	n.report(a, 2, mtp3.Congested)
	n.expectTold(us)
	n.report(b, 2, mtp3.Congested)
	n.expectTold(us, "2 congested")
}

// RFC 4666 §4.5.3. A point here answers an audit with DAVA for itself, and DUNA for all others.
func TestAnUplinkThatReturnsIsAskedAboutWhatItCouldNotReach(t *testing.T) {
	n := newMTPNetwork(t)
	a := n.point("a", 3, listening(1))
	n.point("b", 9, listening(2))
	us := n.point("u", 1, connecting(1, 0), connecting(2, 1))
	n.report(a, 2, mtp3.Unavailable)
	n.report(a, 3, mtp3.Unavailable)
	for range 2 {
		n.net.Cut(hostAddress(1))
		n.loop.Run(2 * time.Second)
		n.expectTakers(us, 2, "b")
		n.expectTakers(us, 3, "a")
	}
}

func TestABacklogIsCongestionAndDoesNotDivertATitle(t *testing.T) {
	n := newMTPNetwork(t)
	n.point("a", 2, listening(1))
	mate := n.point("b", 3, listening(2))
	us, err := Start(n.loop, n.net, report.New(slog.New(slog.DiscardHandler)), Config{
		PointCode: 1, SSN: 6, Uplinks: []Uplink{connecting(1, 0), connecting(2, 0)},
		Destinations: []Destination{{PointCode: 2, Uplinks: []string{"1"}}, {PointCode: 3, Uplinks: []string{"2"}}},
		Translations: []sccp.Translation{{Primary: sccp.Entity{PointCode: 2, SSN: 6}, Secondary: sccp.Entity{PointCode: 3, SSN: 6}, Mode: sccp.Backup}},
	}, nil)
	if err != nil {
		t.Fatal(err)
	}
	n.settle()
	us.uplinks[0].routes[0] = stalledRoute{}
	err = us.sccp.Send(n.loop.Now(), sccp.Unitdata{Called: sccp.Address{Title: sccp.Title{Format: sccp.TitleType}}, Data: []byte{0xAA}})
	n.settle()
	if e, ok := errors.AsType[*sccp.DeliveryError](err); !ok || e.Cause != sccp.NetworkCongestion || !errors.Is(err, ua.ErrCongested) || mate.received != nil {
		t.Errorf("got %v, and the mate got %d messages", err, len(mate.received))
	}
}

// The relay passes on only what is routed on a title, so the first Continue must name its sender by one.
func TestADialogueWithATitleGoesOnThroughTheRelay(t *testing.T) {
	n := newMTPNetwork(t)
	title := func(s string) sccp.Title {
		digits, _ := sccp.ParseDigits(s)
		return sccp.Title{Format: sccp.TitleType, Digits: digits}
	}
	start := func(cfg Config, user tcap.User) *Node {
		cfg.SSN = 6
		node, err := Start(n.loop, n.net, report.New(slog.New(slog.DiscardHandler)), cfg, user)
		if err != nil {
			t.Fatal(err)
		}
		return node
	}
	var events []tcap.EventKind
	user := dialogueUser(func(now time.Time, e tcap.Event) {
		switch events = append(events, e.Kind); len(events) {
		case 1, 2:
			_ = e.Dialogue.Continue(now)
		case 3:
			_ = e.Dialogue.End(now)
		}
	})
	in := listening(1)
	in.Nodes = []m3ua.Server{servedNode(1, 1, 0), servedNode(2, 2, 0)}
	start(Config{PointCode: 9, Uplinks: []Uplink{in}, Translations: []sccp.Translation{
		{Prefix: title("11").Digits, Primary: sccp.Entity{PointCode: 1}, RouteOnTitle: true},
		{Prefix: title("22").Digits, Primary: sccp.Entity{PointCode: 2}, RouteOnTitle: true},
	}}, nil)
	us := start(Config{PointCode: 1, Title: title("11"), Uplinks: []Uplink{connecting(1, 0).in(1)}}, nil)
	start(Config{PointCode: 2, Title: title("22"), Uplinks: []Uplink{connecting(1, 0).in(2)}}, user)
	n.settle()

	route := tcap.Route{Local: sccp.Address{RouteOnTitle: true, Title: title("11")}, Remote: sccp.Address{PointCode: 9, RouteOnTitle: true, Title: title("22")}}
	_, err := us.TCAP.Begin(n.loop.Now(), route, user)
	n.settle()
	if want := []tcap.EventKind{tcap.EventBegin, tcap.EventContinue, tcap.EventContinue, tcap.EventEnd}; err != nil || !slices.Equal(events, want) {
		t.Errorf("got %v and the events %v, not %v", err, events, want)
	}
}
