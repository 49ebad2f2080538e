package ss7

import (
	"bytes"
	"encoding/json"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/omap"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// triangle has point 1 reach point 3 through point 2. Reports come back over a link of their own, as point 2
// passes on only what is routed on a title.
type triangle struct {
	*mtpNetwork
	first  *Node
	logged bytes.Buffer
}

func testedTitle(s string) sccp.Title {
	digits, _ := sccp.ParseDigits(s)
	return sccp.Title{Format: sccp.TitleType, TranslationType: sccp.ServiceCode, Digits: digits}
}

func over(pc mtp3.PointCode, uplink string) Destination {
	return Destination{PointCode: pc, Uplinks: []string{uplink}}
}

func newTriangle(t *testing.T) *triangle {
	n := &triangle{mtpNetwork: newMTPNetwork(t)}
	start := func(cfg Config) *Node {
		cfg.SSN = 244
		node, err := Start(n.loop, n.net, report.New(slog.New(slog.NewTextHandler(&n.logged, nil))), cfg, nil)
		if err != nil {
			t.Fatal(err)
		}
		n.settle()
		return node
	}
	back, toRelay := listening(4), connecting(2, 0)
	back.Name, toRelay.Adjacent = "back", 2
	start(Config{
		PointCode: 3, Title: testedTitle("0120"), Uplinks: []Uplink{listening(3), back},
		Destinations: []Destination{over(2, "in"), over(1, "back")},
	})
	start(Config{
		PointCode: 2, Uplinks: []Uplink{listening(2), connecting(3, 0)}, Destinations: []Destination{over(1, "in"), over(3, "3")},
		Translations: []sccp.Translation{
			{Prefix: testedTitle("01").Digits, Primary: sccp.Entity{PointCode: 3, SSN: 244}},
			{Prefix: testedTitle("99").Digits, Strip: 2, Primary: sccp.Entity{PointCode: 3, SSN: 244}},
		},
	})
	n.first = start(Config{
		PointCode: 1, Uplinks: []Uplink{toRelay, connecting(4, 0)}, Destinations: []Destination{over(2, "2"), over(3, "2"), over(7, "2")},
		Translations: []sccp.Translation{{Primary: sccp.Entity{PointCode: 2}, RouteOnTitle: true}},
	})
	return n
}

func (n *triangle) expect(start func(now time.Time, done func(time.Time, omap.Result)) error, want string) {
	n.Helper()
	var got []byte
	n.loop.Do(func(now time.Time) {
		if err := start(now, func(_ time.Time, r omap.Result) { got, _ = json.Marshal(r) }); err != nil {
			n.Fatal(err)
		}
	})
	if n.loop.Run(3 * time.Second); string(got) != want || n.first.TCAP.Len() != 0 {
		n.Errorf("with %d dialogues left, got\n%s, not\n%s", n.first.TCAP.Len(), got, want)
	}
}

const soundRoute = `{"verdict":"success","routes":[{"points":[{"point_code":1},{"point_code":2},{"point_code":3}]}]}`

func TestNodesAnswerAnMRVT(t *testing.T) {
	n := newTriangle(t)
	to := func(pc mtp3.PointCode) func(time.Time, func(time.Time, omap.Result)) error {
		return func(now time.Time, done func(time.Time, omap.Result)) error {
			return n.first.MRVT(now, omap.MRVT{Destination: pc, Trace: true}, done)
		}
	}
	n.expect(to(3), soundRoute)
	n.expect(to(2), `{"verdict":"success","routes":[{"points":[{"point_code":1},{"point_code":2}]}]}`)
	n.expect(to(7), `{"verdict":"failure","reasons":["unknown_destination"],"faults":[{"reason":"unknown_destination","reporter":2}]}`)
	n.expect(to(8), `{"verdict":"failure","reasons":["unknown_destination"],"faults":[{"reason":"unknown_destination","reporter":1}]}`)
	if !strings.Contains(n.logged.String(), "routing test failed") || !strings.Contains(n.logged.String(), "cause=unknown_destination") {
		t.Errorf("point 2 did not log what it found:\n%s", &n.logged)
	}
	n.net.Cut(hostAddress(3))
	n.settle()
	n.expect(to(3), `{"verdict":"failure","reasons":["route_inaccessible"],`+
		`"faults":[{"reason":"route_inaccessible","reporter":2,"points":[{"point_code":3}]}]}`)
}

func TestNodesAnswerAnSRVT(t *testing.T) {
	n := newTriangle(t)
	of := func(digits string) func(time.Time, func(time.Time, omap.Result)) error {
		return func(now time.Time, done func(time.Time, omap.Result)) error {
			return n.first.SRVT(now, omap.SRVT{Title: testedTitle(digits), Trace: true}, done)
		}
	}
	n.expect(of("0120123"), soundRoute)
	n.expect(of("990120"), soundRoute)
	n.expect(of("0570"), `{"verdict":"failure","reasons":["unknown_destination"],"faults":[{"reason":"unknown_destination","reporter":2}]}`)
	n.expect(of("0180"), `{"verdict":"failure","reasons":["not_primary"],`+
		`"faults":[{"reason":"not_primary","reporter":3,"points":[{"point_code":1},{"point_code":2}]}]}`)
}
