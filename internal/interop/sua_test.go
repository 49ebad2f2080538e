//go:build interop && linux

package interop

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/proctest"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/sctp"
	"github.com/spbridge/spbridge/sigtran/sua"
	"github.com/spbridge/spbridge/sigtran/ua"
)

const (
	stpPoint  = 1 // these have 14 bits, as OsmoSTP's SCCP knows no more
	suaPoint  = 101
	m3uaPoint = 202
)

// aspLink is what the links of SUA and M3UA have in common.
type aspLink interface {
	Start(now time.Time)
	Stop(now time.Time)
	Deactivate(now time.Time, contexts ...uint32)
	Activate(now time.Time, contexts ...uint32)
	State() ua.State
	Receive(now time.Time, stream uint16, message []byte) error
	Reaches(dpc mtp3.PointCode) (bool, error)
	Transfer(t mtp3.Transfer) error
	Audit(destinations ...mtp3.PointCode)
}

// sccpPoint is an SCCP with subsystem 8 on an ASP of the STP.
type sccpPoint struct {
	*testing.T
	code   mtp3.PointCode
	conn   *sctp.Conn
	link   aspLink
	node   *sccp.Node
	events []sccp.Event
	last   []byte // the last SCCP message that arrived
	closed bool
}

func dialPoint(t *testing.T, pc mtp3.PointCode) *sccpPoint {
	t.Helper()
	from, to, protocol := uint16(3002), uint16(m3ua.Port), uint32(m3ua.PayloadProtocol)
	if pc == suaPoint {
		from, to, protocol = 3001, sua.Port, sua.PayloadProtocol
	}
	p, loopback := &sccpPoint{T: t, code: pc}, []netip.Addr{netip.MustParseAddr("127.0.0.1")}
	var err error
	for range 100 { // until the STP listens
		if p.conn, err = sctp.Dial(t.Context(), sctp.Addr{IPs: loopback, Port: from}, sctp.Addr{IPs: loopback, Port: to}, sctp.Options{PayloadProtocol: protocol}); err == nil {
			break
		}
		time.Sleep(100 * time.Millisecond)
	}
	check(t, err)
	t.Cleanup(func() { _ = p.conn.Close() })
	send := func(stream uint16, message []byte) { check(t, p.conn.WriteMessage(stream, message)) }
	if pc == suaPoint {
		p.link = sua.NewLink(sua.Config{
			Options: ua.Options{Context: ua.Context{ID: 11, Present: true}}, PointCode: pc, Streams: p.conn.Streams(), Send: send, Notify: p.notify,
		})
	} else {
		p.link = m3ua.NewLink(m3ua.Config{
			Options: ua.Options{Context: ua.Context{ID: 22, Present: true}}, Streams: p.conn.Streams(), Send: send, Notify: p.notify,
		})
	}
	p.node = sccp.NewNode(sccp.Config{
		PointCode: pc, Subsystems: []uint8{8}, Send: func(_ time.Time, t mtp3.Transfer) error { return p.link.Transfer(t) },
		Notify: func(_ time.Time, e sccp.Event) error {
			e.Unitdata.Data = slices.Clone(e.Unitdata.Data)
			p.events = append(p.events, e)
			return nil
		},
	})
	p.link.Start(time.Now())
	p.until("the ASP is active", func() bool { return p.link.State() == ua.Active })
	return p
}

func (p *sccpPoint) notify(now time.Time, e m3ua.Event) {
	if p.closed = e.Kind == m3ua.EventClosed; e.Kind == m3ua.EventTransfer {
		p.last = slices.Clone(e.Transfer.Data)
		check(p.T, p.node.Receive(now, e.Transfer))
	}
}

func (p *sccpPoint) until(what string, done func() bool) {
	p.Helper()
	defer time.AfterFunc(20*time.Second, func() { _ = p.conn.Close() }).Stop()
	for !done() {
		stream, message, err := p.conn.ReadMessage()
		if err != nil {
			p.Fatalf("waiting until %s: %v", what, err)
		}
		check(p.T, p.link.Receive(time.Now(), stream, message))
	}
}

func (p *sccpPoint) next() (e sccp.Event) {
	p.Helper()
	p.until("SCCP has an event", func() bool { return len(p.events) > 0 })
	e, p.events = p.events[0], p.events[1:]
	return e
}

func subsystemAt(pc mtp3.PointCode, ssn uint8) sccp.Address {
	return sccp.Address{PointCode: pc, HasPointCode: true, SSN: ssn}
}

// askSTP sends a UDT to the STP's own SCCP.
func (p *sccpPoint) askSTP(called, calling sccp.Address, data ...byte) {
	p.Helper()
	udt, err := (&sccp.Message{Type: sccp.UDT, ReturnOnError: true, Called: called, Calling: calling, Data: data}).Append(nil)
	check(p.T, err, p.link.Transfer(mtp3.Transfer{OPC: p.code, DPC: stpPoint, Service: mtp3.SCCP, Data: udt}))
}

// OsmoSTP 1.6 relays nothing to or from SUA: it ends every CLDT in its own SCCP. But that SCCP returns a message
// to its calling address over either layer, and so converts between SUA and SCCP in both directions.
func TestOsmoSTPConvertsBetweenSUAAndSCCP(t *testing.T) {
	if need(t, "osmo-stp"); !inGuest(t) {
		return
	}
	proctest.Start(t, "osmo-stp", "-c", "testdata/stp-sua.cfg")
	near, far := dialPoint(t, suaPoint), dialPoint(t, m3uaPoint)
	digits, err := sccp.ParseDigits("81312345678")
	check(t, err)
	byTitle := subsystemAt(stpPoint, 9)
	byTitle.RouteOnTitle, byTitle.Title = true, sccp.Title{Format: sccp.TitleTypePlanNature, NumberingPlan: 1, Nature: 4, Digits: digits}

	for _, way := range []struct{ from, to *sccpPoint }{{near, near}, {near, far}, {far, near}} {
		for cause, called := range map[sccp.ReturnCause]sccp.Address{sccp.UnequippedUser: subsystemAt(stpPoint, 9), sccp.SubsystemFailure: byTitle} {
			way.from.askSTP(called, subsystemAt(way.to.code, 8), []byte("order")...)
			e := way.to.next()
			if got := e.Unitdata; e.Kind != sccp.EventNotice || e.Cause != cause || string(got.Data) != "order" ||
				got.Called.Title != called.Title || got.Called.SSN != 9 || got.Called.PointCode != stpPoint || got.Calling.SSN != 8 {
				t.Errorf("from %d to %d with cause %v: got %+v", way.from.code, way.to.code, cause, e)
			}
		}
	}

	// Its SSA for an SST is a CLDT of its own making. Our own SST then goes in a CLDT too.
	for _, asker := range []*sccpPoint{far, near} {
		near.last = nil
		asker.askSTP(subsystemAt(stpPoint, 1), subsystemAt(suaPoint, 1), 3, 1, stpPoint, 0, 0)
		near.until("the SSA arrives", func() bool { return near.last != nil })
		if m, err := sccp.Parse(near.last, mtp3.TTC); err != nil || m.Type != sccp.UDT || !slices.Equal(m.Data, []byte{1, 1, stpPoint, 0, 0}) {
			t.Errorf("got %X, which is no SSA: %v", near.last, err)
		}
	}
}

func TestOsmoSTPReportsDestinationsOverSUA(t *testing.T) {
	if need(t, "osmo-stp"); !inGuest(t) {
		return
	}
	proctest.Start(t, "osmo-stp", "-c", "testdata/stp-sua.cfg")
	const nowhere = 77
	near, far := dialPoint(t, suaPoint), dialPoint(t, m3uaPoint)
	await := func(pc mtp3.PointCode, want error) {
		near.until(fmt.Sprint("point code ", pc, " gives ", want), func() bool { _, err := near.link.Reaches(pc); return errors.Is(err, want) })
	}
	near.link.Audit(nowhere)
	await(nowhere, m3ua.ErrUnavailable)
	far.link.Deactivate(time.Now())
	far.until("the ASP is inactive", func() bool { return far.link.State() == ua.Inactive })
	await(m3uaPoint, m3ua.ErrUnavailable)
	far.link.Activate(time.Now())
	await(m3uaPoint, nil)
	near.link.Stop(time.Now())
	near.until("the ASP is down", func() bool { return near.closed })
}
