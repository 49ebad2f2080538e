package gateway

import (
	"bytes"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/x25"
)

// garbler is the network of one simulated peer, and spoils what that sends. So a fuzzer starts from
// messages that are sound in every layer.
type garbler struct {
	transport.Network
	latest  transport.Conn
	history [][]byte
	faults  map[int]func([]byte) []byte // by place in the history
}

type garbledConn struct {
	transport.Conn
	garbler *garbler
}

func (g *garbler) Listen(spec transport.Spec, local []string, accept func(time.Time, transport.Conn)) (transport.Listener, error) {
	return g.Network.Listen(spec, local, func(now time.Time, c transport.Conn) { accept(now, garbledConn{c, g}) })
}

func (g *garbler) Dial(spec transport.Spec, local, remote []string, done func(time.Time, transport.Conn, error)) (cancel func()) {
	return g.Network.Dial(spec, local, remote, func(now time.Time, c transport.Conn, err error) {
		if err == nil {
			c = garbledConn{c, g}
		}
		done(now, c, err)
	})
}

func (c garbledConn) Send(stream uint16, message []byte) {
	g := c.garbler
	fault := g.faults[len(g.history)]
	if g.latest, g.history = c.Conn, append(g.history, bytes.Clone(message)); fault != nil {
		message = fault(message)
	}
	if len(message) > 0 {
		c.Conn.Send(stream, message)
	}
}

func (g *garbler) inject(message []byte) {
	if g.latest != nil && len(message) > 0 {
		g.latest.Send(0, message)
	}
}

// flip reads an offset, and the bits to invert from there on.
func flip(message []byte, how wiretest.Arg) []byte {
	message = bytes.Clone(message)
	for i, bits := range how.From(1) {
		if at := int(how.At(0)) + i; at < len(message) {
			message[at] ^= bits
		}
	}
	return message
}

// moves count messages from the present, in their first octet: forward, or with "again" back.
func (g *garbler) moves() wiretest.Moves {
	return wiretest.Moves{
		"send": func(a wiretest.Arg) { g.inject(a) },
		"lose": func(a wiretest.Arg) { g.faults[len(g.history)+int(a.At(0))] = func([]byte) []byte { return nil } },
		"flip": func(a wiretest.Arg) {
			how := bytes.Clone(a.From(1))
			g.faults[len(g.history)+int(a.At(0))] = func(message []byte) []byte { return flip(message, how) }
		},
		"again": func(a wiretest.Arg) {
			if i := len(g.history) - 1 - int(a.At(0)); i >= 0 {
				g.inject(flip(g.history[i], a.From(1)))
			}
		},
	}
}

// besieged is a gateway with one peer that is garbled, and others that are sound.
type besieged struct {
	*rig
	garbler    *garbler
	complaints bytes.Buffer // the log of the sound peers
	orders     map[*string]appath.Type
}

func newBesieged(t *testing.T) *besieged {
	b := &besieged{rig: emptyRig(t), orders: map[*string]appath.Type{}}
	b.garbler = &garbler{Network: b.net, faults: map[int]func([]byte) []byte{}}
	b.quiet = report.New(slog.New(slog.NewTextHandler(&b.complaints, nil)))
	return b
}

func (b *besieged) Deadline() time.Time   { return b.loop.Now().Add(10 * time.Millisecond) }
func (b *besieged) Advance(now time.Time) { b.loop.Run(now.Sub(b.loop.Now())) }

func (b *besieged) play(t *testing.T, terminal *sim.NSSP, input []byte) {
	s, moves := wiretest.NewScript(), b.garbler.moves()
	s.Now = b.loop.Now()
	moves["order"] = func(a wiretest.Arg) {
		messageType := []appath.Type{appath.CRAT, appath.DGET, appath.MDFY, appath.DELE, appath.STUS}[a.At(0)%5]
		b.orders[b.order(terminal, messageType, "k="+strings.Repeat("x", 16*int(a.At(1))))] = messageType
	}
	s.Play(t, b, input, moves)
	clear(b.garbler.faults)
}

// expectRecovery wants a terminal to be served, and nothing to be left of the siege.
func (b *besieged) expectRecovery(terminal *sim.NSSP) {
	b.Helper()
	b.expect(b.order(terminal, appath.CRAT, "last"), 5*time.Second, "")
	if open, dialogues := b.snapshot().Open, b.gateway.node.TCAP.Len(); open+dialogues > 0 {
		b.Errorf("%d transactions and %d dialogues are left", open, dialogues)
	}
	if strings.Contains(b.complaints.String(), "bad input") {
		b.Errorf("a sound peer was sent nonsense:\n%s", &b.complaints)
	}
	b.expect(b.stop(), time.Minute, "stopped")
}

func (b *besieged) garbledHost() line.Host {
	return line.Host{Loop: b.loop, Network: b.garbler, Log: report.New(slog.New(slog.DiscardHandler))}
}

const fuzzedLines = `
node = { point_code = 1 }
line = [
	{ name = "xot", listen = "127.0.0.1:1999" },
	{ name = "serial", type = "serial", device = "/dev/ttyUSB0", baud = 9600 },
	{ name = "isdn", type = "iua", transport = "tcp", listen = "127.0.0.1:9900" },
	{ name = "sound", listen = "127.0.0.1:1998" },
]
terminal = [
	{ name = "garbled", addresses = ["44020001"], lines = ["xot", "serial", "isdn"] },
	{ name = "bystander", addresses = ["44060001"], lines = ["sound"] },
]
uplink = [{ name = "u", transport = "tcp", connect = "127.0.0.1:2905" }]
service_point = [{ name = "nsp", point_code = 2 }]`

// FuzzLine garbles a terminal on each kind of line, from its first octet on.
func FuzzLine(f *testing.F) {
	for kind := range uint8(3) {
		f.Add(kind, wiretest.Seed("wait 3s; order 00 20; wait 1s; again 01; flip 00 0A 01; order 01; wait 10s; lose; order 03; wait 1s"))
		f.Add(kind, wiretest.Seed("flip 01 02 10; lose 03; order; wait 2s; send 0000 0005 10011B0000; send 0143; order 04; wait 1s"))
	}
	f.Fuzz(func(t *testing.T, kind uint8, input []byte) {
		b := newBesieged(t)
		b.gateway, b.cfg = b.startGateway(fuzzedLines)
		b.nsp = b.startNSP(ss7.Uplink{Protocol: transport.TCP, Listen: []string{nspAddress}})
		bystander := b.terminal("44060001", 1)

		overXOT := line.Defaults(line.XOT, true)
		overXOT.Connect = "127.0.0.1:1999"
		cfg := sim.NSSPConfig{Calls: 1, Lines: []line.Config{overXOT, port(0), dChannel("", iuaAddress)}[kind%3:][:1]}
		cfg.Redial, cfg.Paths = time.Second, appath.Config{Profile: appath.NSSPProfile(), Paths: []uint8{0, 1}}
		cfg.Setup.Calling, _ = x25.ParseAddress(tokyo)
		terminal, err := sim.StartNSSP(b.garbledHost(), cfg)
		if err != nil {
			t.Fatal(err)
		}
		b.play(t, terminal, input)
		b.expect(b.order(bystander, appath.CRAT, "meanwhile"), time.Second, "")

		terminal.Stop(b.loop.Now())
		b.loop.Run(time.Minute)
		b.expectRecovery(b.terminalOn(tokyo, 1, overXOT))
	})
}

// FuzzUplink garbles the NSP over each protocol, from its first octet on.
func FuzzUplink(f *testing.F) {
	protocols := slices.Sorted(maps.Keys(ss7.Adaptations))
	for protocol := range uint8(len(protocols)) {
		f.Add(protocol, false, wiretest.Seed("wait 12s; order 00 20; wait 1s; again; flip 00 30 01; order 01; wait 10s; lose; order 03; wait 1s"))
		f.Add(protocol, true, wiretest.Seed("flip 01 03 01; lose 03; order; wait 20s; send 01000303 00000008; order 00 F0; again 02 20 FF"))
	}
	f.Fuzz(func(t *testing.T, choice uint8, listens bool, input []byte) {
		b, variant := newBesieged(t), mtp3.Variant(choice>>7)
		protocol, side := protocols[int(choice)%len(protocols)], map[bool]string{false: "connect", true: "listen"}[listens]
		own, nsp := sim.PointCodes(variant)
		b.gateway, b.cfg = b.startGateway(fmt.Sprintf(overProtocol, variant, own, lineAddress, protocol, side, nspAddress, nsp))
		terminal := b.terminal(tokyo, 1)

		far, host := b.cfg.Node.Uplinks[0], b.garbledHost()
		far.Listen, far.Connect, far.Adjacent = far.Connect, far.Listen, own
		cfg := ss7.Config{Variant: variant, PointCode: nsp, SSN: ase.SSN, Uplinks: []ss7.Uplink{far}}
		if _, err := sim.StartNSP(b.loop, host.Network, host.Log, cfg); err != nil {
			t.Fatal(err)
		}
		b.play(t, terminal, input)

		b.net.Cut(nspAddress)
		b.loop.Run(6 * time.Minute) // for a dialogue that the NSP never knew of
		for outcome, messageType := range b.orders {
			if *outcome == "pending" {
				t.Errorf("a %v never ended", messageType)
			}
		}
		b.expectRecovery(terminal)
	})
}
