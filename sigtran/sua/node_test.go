package sua

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/internal/keyed"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// point is an SCCP with subsystem 8 on a link.
type point struct {
	link   *Link
	node   *sccp.Node
	events []sccp.Event
}

// pair is two points on one association, with the point codes 1 and 2.
type pair struct {
	*testing.T
	now      time.Time
	points   [2]point
	inFlight []func() error
}

func newPair(t *testing.T, v mtp3.Variant, roles [2]ua.Role) *pair {
	t.Helper()
	p := &pair{T: t, now: wiretest.Epoch}
	for i, role := range roles {
		own, other, code := &p.points[i], &p.points[1-i], mtp3.PointCode(1+i)
		own.link = NewLink(Config{
			Options: ua.Options{Role: role}, Variant: v, PointCode: code, Peer: 3 - code,
			Send: func(stream uint16, message []byte) {
				message = slices.Clone(message)
				p.inFlight = append(p.inFlight, func() error { return other.link.Receive(p.now, stream, message) })
			},
			Notify: func(now time.Time, e Event) {
				if e.Kind == m3ua.EventTransfer {
					_ = own.node.Receive(now, e.Transfer) // what it cannot deliver, it returns
				}
			},
		})
		own.node = sccp.NewNode(sccp.Config{
			Variant: v, PointCode: code, Subsystems: []uint8{8}, Manage: true,
			Send: func(_ time.Time, t mtp3.Transfer) error { return own.link.Transfer(t) },
			Notify: func(_ time.Time, e sccp.Event) error {
				e.Unitdata.Data = slices.Clone(e.Unitdata.Data)
				own.events = append(own.events, e)
				return nil
			},
		})
		own.link.Start(p.now)
	}
	p.settle()
	return p
}

func (p *pair) settle() {
	p.Helper()
	for ; len(p.inFlight) > 0; p.inFlight = p.inFlight[1:] {
		if err := p.inFlight[0](); err != nil {
			p.Fatal(err)
		}
	}
}

// send sends from one point to a subsystem of the other.
func (p *pair) send(from int, ssn uint8, data []byte) {
	p.Helper()
	u := sccp.Unitdata{Called: sccp.Address{PointCode: mtp3.PointCode(2 - from), SSN: ssn}, Calling: sccp.Address{SSN: 8}, ReturnOnError: true, Data: data}
	if err := p.points[from].node.Send(p.now, u); err != nil {
		p.Fatal(err)
	}
	p.settle()
}

// last returns a point's last event of a kind.
func (p *pair) last(at int, kind sccp.EventKind) sccp.Event {
	p.Helper()
	for _, e := range slices.Backward(p.points[at].events) {
		if e.Kind == kind {
			return e
		}
	}
	p.Fatalf("point %d has no event of kind %d", at+1, kind)
	return sccp.Event{}
}

func TestSCCPRunsOnEveryRole(t *testing.T) {
	for _, v := range []mtp3.Variant{mtp3.TTC, mtp3.ITU} {
		for _, roles := range [][2]ua.Role{{ua.ASP, ua.SGP}, {ua.IPSP, ua.PassiveIPSP}, {ua.IPSP, ua.IPSP}, {ua.DoubleIPSP, ua.DoubleIPSP}} {
			for from := range 2 {
				t.Run(fmt.Sprint(v, roles, from), func(t *testing.T) {
					p := newPair(t, v, roles)
					exchange(p, from)
					prohibitAndAllow(p, from)
				})
			}
		}
	}
}

func exchange(p *pair, from int) {
	for _, size := range []int{1, 255, 3000} {
		data := bytes.Repeat([]byte("abcdefg"), size)[:size]
		p.send(from, 8, data)
		if got := p.last(1-from, sccp.EventUnitdata).Unitdata; !bytes.Equal(got.Data, data) || got.Calling.PointCode != mtp3.PointCode(1+from) {
			p.Errorf("%d octets arrived as %d from point code %d", size, len(got.Data), got.Calling.PointCode)
		}
	}
	p.send(from, 9, []byte("lost"))
	if e := p.last(from, sccp.EventNotice); e.Cause != sccp.UnequippedUser || string(e.Unitdata.Data) != "lost" {
		p.Errorf("returned as %+v", e)
	}
}

// prohibitAndAllow has a subsystem found prohibited by the response method, and allowed by a status test.
func prohibitAndAllow(p *pair, from int) {
	other := p.points[1-from].node
	other.SetSubsystem(p.now, 8, false)
	p.send(from, 8, []byte("lost"))
	if e := p.last(from, sccp.EventState); e.Allowed || e.Entity != (sccp.Entity{PointCode: mtp3.PointCode(2 - from), SSN: 8}) {
		p.Fatalf("told %+v", e)
	}
	for _, allowed := range []bool{false, true} {
		other.SetSubsystem(p.now, 8, allowed)
		p.now = p.now.Add(10 * time.Second)
		p.points[from].node.Advance(p.now)
		if p.settle(); p.last(from, sccp.EventState).Allowed != allowed {
			p.Errorf("after a test, allowed is not %v", allowed)
		}
	}
}

func FuzzLink(f *testing.F) {
	for _, seed := range []string{
		message(CLDT, fromFar+"010B0130 BB*300"), message(CLDR, rc7+"01060008 00000104 0102"+farSSN+"0103"+nearSSN+"010B0130 BB*300"),
		message(ua.DUNA, "00120008 FF000450"), message(ua.DAUD, "00120008 00000123 80030008 00000008"), message(core, rc7+"01040008 00000001"),
		key(farKey) + " FEFE " + message(ua.ASPAC, "00060008 00000001") + " FEFE " + message(ua.DEREGREQ, "00060008 00000001"), result(keyed.Registered, 7),
	} {
		for role := range uint8(5) {
			f.Add(role, wiretest.Hex(seed))
		}
	}
	f.Fuzz(func(t *testing.T, choice uint8, input []byte) {
		now, v := wiretest.Epoch, mtp3.Variant(choice>>7)
		var link *Link
		notify := func(_ time.Time, e Event) {
			if e.Kind != m3ua.EventTransfer {
				return
			}
			if _, err := sccp.Parse(e.Transfer.Data, v); err != nil {
				t.Errorf("gave %X: %v", e.Transfer.Data, err)
			}
			_ = link.Transfer(e.Transfer)
		}
		cfg := in7(ua.Role(choice%5), v)
		cfg.Pool = NewPool(PoolConfig{Variant: v, Servers: []Server{{ServerConfig: ua.ServerConfig{Context: cfg.Context}}}, Registration: m3ua.AnyKeys, Notify: notify})
		cfg.Keys, cfg.Register, cfg.Serves, cfg.Notify = []Key{{DPC: near}}, choice&64 != 0, []mtp3.PointCode{near}, notify
		cfg.Send = func(_ uint16, b []byte) {
			if _, err := ua.Parse(b); err != nil {
				t.Errorf("sent %X: %v", b, err)
			}
		}
		link = NewLink(cfg)
		link.Start(now)
		for _, opening := range []string{message(ua.ASPUP, ""), message(ua.ASPUPAck, ""), message(ua.ASPAC, rc7), message(ua.ASPACAck, rc7)} {
			_ = link.Receive(now, 0, wiretest.Hex(opening))
		}
		for message := range strings.SplitSeq(string(input), "\xFE\xFE") {
			_ = link.Receive(now, 0, []byte(message))
			now = now.Add(4 * time.Second)
			link.Advance(now)
		}
	})
}
