package gateway

import (
	"bytes"
	"fmt"
	"log/slog"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/memnet"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/x25"
	"github.com/spbridge/spbridge/x25/xot"
)

const (
	lineAddress = "127.0.0.1:1998"
	nspAddress  = "127.0.0.1:2905"
)

// rig is the example gateway between simulated peers, in virtual time.
type rig struct {
	testing.TB
	cables  [3]*memnet.Cable
	loop    *loop.Loop
	net     *memnet.Network
	cfg     *config.Config
	store   journal.Store // of the next gateway to start
	gateway *Gateway
	logged  bytes.Buffer
	log     *report.Log // the gateway's
	quiet   *report.Log // its peers'
	nsp     *sim.NSP
	seen    []sim.Operation

	userClass uint8 // of orders
	timeout   time.Duration
}

// newRig takes pairs of a line of the example configuration, and what replaces it.
func newRig(t testing.TB, edits ...string) *rig {
	r := emptyRig(t)
	r.gateway, r.cfg = r.startGateway(config.Example, edits...)
	uplink := ss7.Uplink{Protocol: transport.TCP, Listen: []string{nspAddress}}
	if r.cfg.Node.Uplinks[0].Listen != nil {
		uplink.Listen, uplink.Connect, uplink.Reconnect = nil, uplink.Listen, time.Second
	}
	r.nsp = r.startNSP(uplink)
	return r
}

// emptyRig has three cables, each from a terminal's port ttyN to a gateway's /dev/ttyUSBN.
func emptyRig(t testing.TB) *rig {
	r := &rig{TB: t, userClass: 6, timeout: 8 * time.Second, loop: loop.NewVirtual(wiretest.Epoch), quiet: report.New(slog.New(slog.DiscardHandler))}
	r.net, r.log = memnet.New(r.loop), report.New(slog.New(slog.NewTextHandler(&r.logged, nil)))
	for i := range r.cables {
		r.cables[i] = r.net.Connect(fmt.Sprint("tty", i), fmt.Sprint("/dev/ttyUSB", i), 9600, uint64(i))
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("the gateway's log ends:\n%s", r.logged.Bytes()[max(r.logged.Len()-3000, 0):])
		}
	})
	return r
}

func (r *rig) parse(text string, edits ...string) *config.Config {
	cfg, err := config.Parse("test", []byte(strings.NewReplacer(edits...).Replace(text)))
	if err != nil {
		r.Fatal(err)
	}
	return cfg
}

func (r *rig) stop() *string {
	state := new("running")
	r.gateway.Stop(r.loop.Now(), func() { *state = "stopped" })
	return state
}

func (r *rig) startGateway(text string, edits ...string) (*Gateway, *config.Config) {
	cfg := r.parse(text, edits...)
	g, err := Start(r.loop, r.net, r.log, cfg, r.store)
	if err != nil {
		r.Fatal(err)
	}
	return g, cfg
}

func (r *rig) example(name string) string {
	text, err := os.ReadFile("../../examples/" + name)
	if err != nil {
		r.Fatal(err)
	}
	return strings.ReplaceAll(string(text), `"sctp"`, `"tcp"`)
}

func (r *rig) startNSP(uplinks ...ss7.Uplink) *sim.NSP {
	nsp, err := sim.StartNSP(r.loop, r.net, r.quiet, ss7.Config{
		Variant: r.cfg.Node.Variant, PointCode: r.cfg.Node.Destinations[0].PointCode, SSN: ase.SSN, Uplinks: uplinks,
	})
	if err != nil {
		r.Fatal(err)
	}
	nsp.Observe = func(o sim.Operation) { r.seen = append(r.seen, o) }
	r.loop.Run(2 * time.Second)
	return nsp
}

func (r *rig) terminal(address string, calls int) *sim.NSSP {
	l := line.Defaults(line.XOT, true)
	l.Connect = lineAddress
	return r.terminalOn(address, calls, l)
}

func (r *rig) terminalOn(address string, calls int, lines ...line.Config) *sim.NSSP {
	cfg := sim.NSSPConfig{Calls: calls, Lines: lines, Paths: appath.Config{Profile: r.cfg.Terminals[0].Paths.Profile, UserClass: r.cfg.Terminals[0].Paths.UserClass}}
	cfg.Setup.Calling, _ = x25.ParseAddress(address)
	cfg.Redial = time.Second
	t, err := sim.StartNSSP(line.Host{Loop: r.loop, Network: r.net, Log: r.quiet}, cfg)
	if err != nil {
		r.Fatal(err)
	}
	r.loop.Run(time.Second)
	return t
}

// order submits a request, and returns where its outcome will be: the response, or the error's text.
func (r *rig) order(t *sim.NSSP, messageType appath.Type, data string) *string {
	outcome := new("pending")
	request := appath.Request{Type: messageType, UserClass: r.userClass, Data: []byte(data), Timeout: r.timeout, Retries: 2}
	t.Submit(r.loop.Now(), request, func(_ time.Time, m appath.Message, err error) {
		if *outcome = string(m.Data); err != nil {
			*outcome = err.Error()
		}
	})
	return outcome
}

func (r *rig) expect(outcome *string, within time.Duration, want string) {
	r.Helper()
	if r.loop.Run(within); *outcome != want {
		r.Fatalf("got %.60q, want %.60q", *outcome, want)
	}
}

func (r *rig) expectSeen(want int) {
	r.Helper()
	if len(r.seen) != want {
		r.Fatalf("the NSP saw %d operations, want %d", len(r.seen), want)
	}
}

func (r *rig) expectLog(pattern string) {
	r.Helper()
	if !regexp.MustCompile(pattern).Match(r.logged.Bytes()) {
		r.Errorf("the log lacks %s", pattern)
	}
}

// raw is a connection on which a test sends its own octets.
type raw struct {
	rig      *rig
	conn     transport.Conn
	received []string
	lost     bool
}

func (r *rig) connect(from, to string) *raw {
	c := &raw{rig: r}
	anything := func(b []byte, _ bool) (int, []byte, error) { return len(b), b, nil }
	r.net.Dial(transport.Spec{Split: anything}, []string{from + ":5000"}, []string{to}, func(_ time.Time, conn transport.Conn, err error) {
		if c.conn = conn; err != nil {
			r.Fatal(err)
		}
		conn.Start(c)
	})
	r.loop.Run(10 * time.Millisecond)
	return c
}

func (c *raw) Receive(_ time.Time, _ uint16, b []byte) {
	c.received = append(c.received, wiretest.Spell(b[xot.HeaderSize:]))
}

func (c *raw) Lost(time.Time, error) { c.lost = true }

// send sends octets, and returns the packets that come back.
func (c *raw) send(b []byte) string {
	c.received = nil
	c.conn.Send(0, b)
	c.rig.loop.Run(100 * time.Millisecond)
	return strings.Join(c.received, ", ")
}

func (c *raw) packet(text string) string { return c.send(xot.Append(nil, wiretest.Hex(text))) }

func (c *raw) expect(packet, want string) {
	c.rig.Helper()
	if got := c.packet(packet); !strings.Contains(got, want) {
		c.rig.Fatalf("%s was answered with %q, want %s", packet, got, want)
	}
}
