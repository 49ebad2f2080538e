package line

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/memnet"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/iua"
	"github.com/spbridge/spbridge/sigtran/ua"
	"github.com/spbridge/spbridge/x25"
)

const gatewayAddress = "127.0.0.1:9900"

// bench is an IUA line, and a signalling gateway whose octets a test spells.
type bench struct {
	*testing.T
	Host
	line Line
	conn transport.Conn
	seen []string
	last iua.DataLink
}

func newBench(t *testing.T, edit func(b *Backhaul)) *bench {
	l := loop.NewVirtual(wiretest.Epoch)
	b := &bench{T: t, Host: Host{Loop: l, Network: memnet.New(l), Log: report.New(slog.New(slog.DiscardHandler))}}
	cfg := Defaults(IUA, false)
	cfg.Connect, cfg.IUA.Protocol, cfg.IUA.Interfaces, cfg.IUA.Options.Heartbeat = gatewayAddress, transport.TCP, []uint32{7, 8}, 0
	edit(&cfg.IUA)
	_, err := b.Network.Listen(cfg.IUA.spec(), []string{gatewayAddress}, func(_ time.Time, conn transport.Conn) {
		b.conn = conn
		conn.Start(b)
	})
	if err == nil {
		b.line, err = b.Open(cfg, func(now time.Time, c *Call) bool {
			c.User = b
			return c.Accept(now) == nil
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	if cfg.IUA.isGateway() {
		b.after(100*time.Millisecond, "")
		return b
	}
	b.after(100*time.Millisecond, "ASPUP")
	b.send("01000304 00000008", "ASPAC")
	return b
}

func (b *bench) Receive(_ time.Time, _ uint16, message []byte) {
	m, _ := ua.Parse(message)
	text := iua.Name(m.Type)
	if p, err := iua.Parse(m); p.Type == iua.DataRequest {
		packet, _ := x25.Parse(p.Data)
		text = fmt.Sprintf("%v %d/%d", packet.Type, p.Interface, p.TEI)
	} else if err == nil {
		text += fmt.Sprintf(" %d/%d", p.Interface, p.TEI)
		b.last = p.DataLink
	}
	b.seen = append(b.seen, text)
}

func (*bench) Lost(time.Time, error)         {}
func (*bench) Fault(time.Time, *Call, error) {}

func (b *bench) Notify(_ time.Time, _ *Call, e x25.Event) {
	if e.Kind == x25.EventCleared {
		b.seen = append(b.seen, fmt.Sprint("cleared: ", e.Err))
	}
}

func (b *bench) after(d time.Duration, want string) {
	b.Helper()
	if b.Loop.Run(d); strings.Join(b.seen, ", ") != want {
		b.Fatalf("got %q, want %q", b.seen, want)
	}
	b.seen = nil
}

func (b *bench) send(octets, want string) {
	b.Helper()
	b.conn.Send(0, wiretest.Hex(octets))
	b.after(100*time.Millisecond, want)
}

// primitive sends a message of a type about an interface and a DLCI.
func (b *bench) primitive(kind string, id int, dlci, body, want string) {
	b.Helper()
	b.send(fmt.Sprintf("0100%s %08X 00010008 %08X 00050008 %s0000 %s", kind, 24+len(wiretest.Hex(body)), id, dlci, body), want)
}

// call confirms a restart, and calls on channel 1.
func (b *bench) call(id int, dlci, want string) {
	b.Helper()
	b.primitive("0502", id, dlci, "000E0007 1000FF00", "")
	b.primitive("0502", id, dlci, "000E0009 10010B00 00000000", want)
}

func (b *bench) expectState(want string) {
	b.Helper()
	if got := b.line.Condition(); got.State != want {
		b.Fatalf("the line is %+v, want %s", got, want)
	}
}

const (
	activeAck = "01000403 00000008"
	queries   = "TEI Query Request 7/127, TEI Query Request 8/127"
)

func TestEachInterfaceAndTEIHasItsOwnPacketLayer(t *testing.T) {
	b := newBench(t, func(*Backhaul) {})
	b.send(activeAck, queries)
	b.expectState("up")
	b.primitive("0507", 7, "4003", "", "Restart Request 7/1")
	b.call(7, "4003", "Call Accepted 7/1")
	b.primitive("0004", 7, "0005", "00100008 00000000", "Establish Request 7/2")
	b.primitive("0506", 7, "4005", "", "Restart Request 7/2")
	b.call(7, "4005", "Call Accepted 7/2")
	b.primitive("0502", 8, "4003", "000E0007 10010100", "Restart Request 8/1") // established before we came
	b.call(8, "4003", "Call Accepted 8/1")

	b.primitive("050A", 7, "0003", "000F0008 00000001", "") // Q.931's link
	b.primitive("0504", 7, "4003", "000E0007 1000FB00", "") // unit data
	b.primitive("0506", 7, "4003", "", "")                  // a confirmation that crossed the indication
	b.primitive("050A", 7, "4003", "000F0008 00000001", "cleared: the data link was released: physical layer alarm")
	b.primitive("0004", 7, "0005", "00100008 00000001", "cleared: the TEI was removed")
	b.primitive("0507", 8, "4003", "", "cleared: "+errReestablished.Error()+", Restart Request 8/1")
	b.expectState("up")
}

func TestDataLinksAreBounded(t *testing.T) {
	b := newBench(t, func(b *Backhaul) { b.MaxLinks = 1 })
	b.send(activeAck, queries)
	b.primitive("0507", 7, "40FF", "", "Release Request 7/127")
	b.primitive("0507", 7, "4003", "", "Restart Request 7/1")
	b.primitive("0507", 7, "4005", "", "Release Request 7/2")
	b.primitive("0502", 7, "4005", "000E0007 10010100", "Release Request 7/2")
	b.primitive("050A", 7, "4003", "000F0008 00000003", "")
	b.primitive("0507", 7, "4005", "", "Restart Request 7/2")
}

func TestConfiguredDataLinksAreKeptEstablished(t *testing.T) {
	b := newBench(t, func(b *Backhaul) { b.TEIs = []uint8{1} })
	b.send(activeAck, "Establish Request 7/1, Establish Request 8/1")
	b.after(establishEvery, "Establish Request 7/1, Establish Request 8/1")
	b.expectState("down")
	b.primitive("0507", 7, "4005", "", "Release Request 7/2")
	b.primitive("0506", 7, "4003", "", "Restart Request 7/1")
	b.call(7, "4003", "Call Accepted 7/1")
	b.expectState("partly up")
	b.after(establishEvery, "Establish Request 8/1")
	b.primitive("0506", 8, "4003", "", "Restart Request 8/1")
	b.call(8, "4003", "Call Accepted 8/1")
	b.expectState("up")
	b.after(establishEvery, "")
}

func TestALostAssociationEndsItsCallsAndIsMadeAgain(t *testing.T) {
	b := newBench(t, func(*Backhaul) {})
	b.after(2*time.Second, "ASPAC")
	b.expectState("down")
	b.send(activeAck, queries)
	b.primitive("0507", 7, "4003", "", "Restart Request 7/1")
	b.call(7, "4003", "Call Accepted 7/1")
	b.conn.Close()
	b.after(100*time.Millisecond, "cleared: "+transport.ErrPeerClosed.Error())
	if b.expectState("down"); len(b.Log.Alarms()) != 1 {
		t.Errorf("got the alarms %v", b.Log.Alarms())
	}
	b.after(time.Second, "ASPUP")
	b.send("01000304 00000008", "ASPAC")
	b.send(activeAck, queries)
	if b.expectState("up"); len(b.Log.Alarms()) != 0 {
		t.Errorf("got the alarms %v", b.Log.Alarms())
	}
}

func TestAnInterfaceThatIsWithdrawnLosesItsCalls(t *testing.T) {
	b := newBench(t, func(*Backhaul) {})
	b.send(activeAck, queries)
	b.primitive("0507", 7, "4003", "", "Restart Request 7/1")
	b.call(7, "4003", "Call Accepted 7/1")
	b.send("01000404 00000010 00010008 00000007", "cleared: "+errInactive.Error())
	b.expectState("partly up")
}

func TestAnInterfaceThatComesLateOrReturnsIsQueried(t *testing.T) {
	const only7, only8 = " 00000010 00010008 00000007", " 00000010 00010008 00000008"
	b := newBench(t, func(*Backhaul) {})
	b.send("01000403"+only7, "TEI Query Request 7/127")
	b.expectState("partly up")
	b.send("01000403"+only8, "TEI Query Request 8/127")
	b.expectState("up")
	b.send("01000404"+only7, "")
	b.after(2*time.Second, "ASPAC")
	b.send("01000403"+only7, "TEI Query Request 7/127")
	b.primitive("0004", 7, "0005", "00100008 00000000", "Establish Request 7/2")

	b.send("01000305 00000008", "") // down, on the same association
	b.after(2*time.Second, "ASPUP")
	b.send("01000304 00000008", "ASPAC")
	b.send(activeAck, queries)
}

func TestAGatewayAnswersForItsTEIs(t *testing.T) {
	b := newBench(t, func(b *Backhaul) { b.Options.Role, b.Interfaces, b.TEIs = ua.SGP, []uint32{7}, []uint8{1, 2} })
	b.send("01000301 00000008", "ASPUP ACK, NTFY")
	b.primitive("0005", 7, "FC09", "", "TEI Status Indication 7/1, TEI Status Indication 7/2")
	if b.last.SAPI != iua.SAPIPacket {
		t.Errorf("the DLCI of the query shows in the answer: %v", b.last)
	}
	b.primitive("0002", 7, "4007", "", "TEI Status Confirm 7/3")
	b.primitive("0005", 8, "00FF", "", "ERR")
}

func TestStopDoesNotWaitForASilentGateway(t *testing.T) {
	b := newBench(t, func(*Backhaul) {})
	b.send(activeAck, queries)
	b.primitive("0507", 7, "4003", "", "Restart Request 7/1")
	b.line.Stop(b.Loop.Now())
	if b.after(time.Minute, "Release Request 7/1, ASPDN"); !b.line.Stopped() || len(b.Log.Alarms()) != 0 {
		t.Errorf("stopped is %v, with the alarms %v", b.line.Stopped(), b.Log.Alarms())
	}
}
