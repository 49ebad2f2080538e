package simulation

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

const (
	xotAddress = "127.0.0.1:1998"
	uplinks    = 2
)

// dice are all the chance that there is in a run.
type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

// upTo is as likely to be short by any order of magnitude, so that races of milliseconds and of seconds are both met.
func (d dice) upTo(most time.Duration) time.Duration {
	for d.oneIn(2) && most > 10*time.Millisecond {
		most /= 8
	}
	return time.Duration(d.Int64N(int64(most)))
}

func pick[T any](d dice, among ...T) T { return among[d.IntN(len(among))] }

// plan is the site that a seed stands for.
type plan struct {
	variant  mtp3.Variant
	protocol ss7.Adaptation
	side     string // the gateway's, on its uplinks

	journal, forwardDuplicates, failUnavailable, chain bool
	timeout                                            time.Duration // the service point's, unless a reload has raised it

	accesses []access // by terminal
}

// access is how a terminal reaches the gateway, and how it uses its paths.
type access struct {
	xot, cable bool
	permanent  bool // on the cable if it has one
	calls      int  // on each other line
	baud       int

	paths   int
	timeout time.Duration
	retries int
}

func newPlan(d dice) plan {
	p := plan{
		variant: pick(d, mtp3.TTC, mtp3.ITU), protocol: pick(d, ss7.M3UA, ss7.SUA, ss7.M2PA, ss7.M2UA), side: pick(d, "connect", "connect", "listen"),
		journal: !d.oneIn(3), forwardDuplicates: d.oneIn(4), failUnavailable: d.oneIn(4), chain: !d.oneIn(4),
		timeout: pick(d, 2*time.Second, 5*time.Second),
	}
	for range 2 + d.IntN(3) {
		a := pick(d, access{xot: true}, access{xot: true}, access{xot: true}, access{cable: true}, access{xot: true, cable: true})
		a.permanent, a.calls, a.baud = d.oneIn(4), 1+d.IntN(3), pick(d, 9600, 115200, 115200)
		a.paths, a.timeout, a.retries = pick(d, 1, 2, 4, 8, 16, 16, 128), pick(d, time.Second, 3*time.Second, 8*time.Second), 1+d.IntN(5)
		if a.cable && a.baud == 9600 { // more would bury the line under retransmissions for longer than a run
			a.paths = min(a.paths, 16)
		}
		p.accesses = append(p.accesses, a)
	}
	return p
}

// edits are what reloads change.
type edits struct {
	renames                           int // of the first terminal
	xotLine, cables, uplink, patience bool
}

func (e *edits) name(terminal int) string {
	if terminal == 0 {
		return fmt.Sprint("tokyo-", e.renames)
	}
	return fmt.Sprint("osaka-", terminal)
}

func either[T any](first bool, a, b T) T {
	if first {
		return a
	}
	return b
}

func callingAddress(terminal int) string { return fmt.Sprint(44020001 + terminal) }
func channel(terminal int) uint16        { return uint16(3 + terminal) }
func gatewayPort(terminal int) string    { return fmt.Sprint("/dev/ttyUSB", terminal) }
func terminalPort(terminal int) string   { return fmt.Sprint("tty", terminal) }
func uplinkName(i int) string            { return fmt.Sprint("stp-", i) }

// configuration returns the gateway's file.
func (p *plan) configuration(e edits) string {
	var text strings.Builder
	add := func(format string, args ...any) { fmt.Fprintf(&text, format+"\n", args...) }
	own, nsp := sim.PointCodes(p.variant)
	xot := either(e.xotLine, "xot-b", "xot")
	add("[node]\nvariant = '%v'\npoint_code = %d", p.variant, own)
	add("[[line]]\nname = %q\nlisten = %q", xot, xotAddress)
	for i, a := range p.accesses {
		cable := fmt.Sprint("cable-", i)
		if a.cable {
			add("[[line]]\nname = %q\ntype = 'serial'\ndevice = %q\nbaud = %d", cable, gatewayPort(i), a.baud)
			add("diagnostics = %q", either(e.cables, "full", "profile"))
		}
		add("[[terminal]]\nname = %q\naddresses = %q", e.name(i), callingAddress(i))
		add("duplicates = %q", either(p.forwardDuplicates, "forward", "replay"))
		if a.permanent && a.cable {
			add("pvcs = [{ line = %q, channel = %d }]", cable, channel(i))
		} else if a.permanent {
			add("pvcs = [{ line = %q, channel = %d, interface = 'xot' }]", xot, channel(i))
		}
	}
	for i := range uplinks {
		add("[[uplink]]\nname = %q\nprotocol = '%v'\ntransport = 'tcp'\n%s = '127.0.0.1:%d'", uplinkName(i), p.protocol, p.side, 2905+i)
		if add("reconnect = %q", either(e.uplink && i == 0, "500ms", "1s")); p.protocol.IsLink() {
			add("slc = %d", i)
		}
		if p.protocol == ss7.M2PA {
			add("m2pa = { t4 = '500ms' }")
		}
	}
	add("[[service_point]]\nname = 'nsp'\npoint_code = %d\ntimeout = '%v'", nsp, either(e.patience, p.timeout+time.Second, p.timeout))
	add("on_unavailable = %q\nlong_requests = %q", either(p.failUnavailable, "fail", "silent"), either(p.chain, "chain", "refuse"))
	return text.String()
}
