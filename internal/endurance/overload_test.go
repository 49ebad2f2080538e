package endurance

import (
	"bytes"
	"fmt"
	"log/slog"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/gateway"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/memnet"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/internal/transport"
)

const (
	overloadFactor = 10
	answerTime     = 5 * time.Second // the service point's timeout
	unavailable    = "\xFF\xFF\x05"

	lineAddress, nspAddress = "127.0.0.1:1998", "127.0.0.1:2905" // in memory
)

const overloadConfiguration = `
node.point_code = %d
line = [{ name = "xot", listen = %q, packet_size = 4096 }]
uplink = [{ name = "stp", transport = "tcp", connect = %q }]
service_point = [{ name = "nsp", point_code = %d, timeout = "%v", on_unavailable = "fail", long_requests = "chain" }]
`

// overload is ten times the orders that the NSP or the disk can take.
type overload struct {
	slowDisk       bool // and not a slow NSP
	capacity, size int  // in orders a second; of each
	senders        int
	greedy         bool // they reset their paths, and so need not wait for one
	seconds        int

	open, heap int  // the most that may be held, with what the peers hold
	spared     bool // a quiet terminal is not even refused
}

func TestOverload(t *testing.T) {
	const longest = appath.MaxData
	for name, o := range map[string]overload{
		"NSP, many terminals":   {capacity: 100, size: shortOrder, senders: 10, seconds: 8, open: 10 * 128, heap: 4 * MiB},
		"NSP, greedy terminal":  {capacity: 250, size: shortOrder, senders: 1, greedy: true, seconds: 3, open: 1024, heap: 4 * MiB, spared: true},
		"NSP, longest orders":   {capacity: 2, size: longest, senders: 1, seconds: 8, open: 128, heap: 32 * MiB},
		"disk, many terminals":  {slowDisk: true, capacity: 100, size: shortOrder, senders: 10, seconds: 8, open: 10 * 128, heap: 4 * MiB},
		"disk, greedy terminal": {slowDisk: true, capacity: 200, size: shortOrder, senders: 1, greedy: true, seconds: 4, open: 2 * 256, heap: 2 * MiB, spared: true},
		"disk, longest orders":  {slowDisk: true, capacity: 50, size: longest, senders: 6, greedy: true, seconds: 3, open: 1024, heap: 96 * MiB},
	} {
		t.Run(name, func(t *testing.T) { synctest.Test(t, o.run) })
	}
}

// plant is a gateway and its peers on a network in memory, in the virtual time of a synctest bubble.
type plant struct {
	*peers
	overload
	gateway *gateway.Gateway
	logged  lineCounter
	nsp     *nsp
	quiet   *terminal
	loud    []*terminal
}

func (o overload) run(t *testing.T) {
	l := loop.New()
	p := &plant{peers: newPeers(t, l, memnet.New(l)), overload: o}
	l.Do(p.start)
	defer p.stop()
	time.Sleep(2 * time.Second)
	before := liveHeap()

	l.Do(func(now time.Time) {
		p.offer(now, now.Add(time.Duration(o.seconds)*time.Second))
		p.quiet.work(now, shortOrder, 100*time.Millisecond)
	})
	var open, heap int
	for range o.seconds {
		time.Sleep(time.Second)
		open, heap = max(open, p.snapshot().Open), max(heap, liveHeap()-before)
	}
	if open > o.open+1 || heap > o.heap { // one is the quiet terminal's
		t.Errorf("the gateway held %d transactions and %d KiB", open, heap/KiB)
	}
	l.Do(func(time.Time) { p.quiet.resting = true })
	time.Sleep(2 * time.Minute)
	p.checkOutcomes()
	p.checkRecovery(before)
}

func (p *plant) start(time.Time) {
	p.nsp = p.startNSP(ss7.Uplink{Protocol: transport.TCP, Listen: []string{nspAddress}})
	var store journal.Store
	if each := time.Second / time.Duration(p.capacity); p.slowDisk {
		store = slowDisk{each, p.size}
	} else {
		p.nsp.queue = (&queue{each: each}).join
	}
	text := fmt.Sprintf(overloadConfiguration, gatewayCode, lineAddress, nspAddress, nspCode, answerTime) + terminals(1+p.senders)
	cfg, err := config.Parse("test", []byte(text))
	p.must(err)
	p.gateway, err = gateway.Start(p.Loop, p.Network, report.New(slog.New(slog.NewTextHandler(&p.logged, nil))), cfg, store)
	p.must(err)
	settings := xotLine(lineAddress)
	settings.Profile.PacketSize = 4096
	for i := range 1 + p.senders {
		t := p.startTerminal(i, 1, settings)
		t.timeout, t.retries, t.refusal, p.loud = 8*time.Second, 2, unavailable, append(p.loud, t)
	}
	p.quiet, p.loud = p.loud[0], p.loud[1:]
}

func (p *plant) stop() {
	stopped := make(chan struct{})
	p.Loop.Do(func(now time.Time) { p.gateway.Stop(now, func() { close(stopped) }) })
	<-stopped
}

func (p *plant) snapshot() (s status.Snapshot) {
	p.Loop.Do(func(now time.Time) { s = p.gateway.Snapshot(now) })
	return s
}

// offer has the loud terminals take turns. An order for which a terminal has no free path is not sent.
func (p *plant) offer(now, end time.Time) {
	n, data := 0, make([]byte, p.size)
	var next func(now time.Time)
	next = func(now time.Time) {
		if t := p.loud[n%len(p.loud)]; p.greedy {
			t.barge(now, uint8(n/len(p.loud)%128), data)
		} else if t.pending() < 128 {
			t.order(now, p.size, func(time.Time) {})
		}
		if n++; now.Before(end) {
			p.Loop.After(time.Second/time.Duration(overloadFactor*p.capacity), next)
		}
	}
	next(now)
}

// barge resets a path, and sends a request on it without waiting for anything.
func (t *terminal) barge(now time.Time, path uint8, data []byte) {
	t.Filter = func([]byte) bool { return false }
	for _, m := range []appath.Message{
		{Type: appath.RSET, UserClass: userClass, Path: path, Flags: appath.FlagReset},
		{Type: appath.DGET, UserClass: userClass, Path: path, Counter: 1, Data: data},
	} {
		message, err := m.Append(nil)
		if err == nil {
			_, err = t.Up()[0].Post(now, message)
		}
		if err != nil {
			t.peers.Errorf("the greedy terminal cannot send: %v", err)
		}
	}
}

func (p *plant) checkOutcomes() {
	var failed, served uint64
	for _, t := range p.snapshot().Terminals[1:] {
		failed, served = failed+t.Failures, served+t.Transactions["result"]
	}
	if failed == 0 || served == 0 {
		p.Errorf("of the loud terminals' orders, %d failed and %d were served", failed, served)
	}
	p.Loop.Do(func(time.Time) {
		// Each failed or late order has its line. All other kinds of line are rationed.
		if others := int(p.logged) - int(failed+served); others > 100 {
			p.Errorf("the log has %d lines more than there were orders", others)
		}
		if q := p.quiet; q.pending() > 0 || q.unanswered > 0 || p.spared && q.refused > 0 {
			p.Errorf("of the quiet terminal's %d orders, %d were served and %d refused", q.sent, q.served, q.refused)
		}
	})
}

func (p *plant) checkRecovery(heapBefore int) {
	var served int
	p.Loop.Do(func(now time.Time) {
		served = p.quiet.served
		p.quiet.order(now, shortOrder, func(time.Time) {})
	})
	time.Sleep(time.Second)
	s := p.snapshot()
	p.Loop.Do(func(time.Time) { served = p.quiet.served - served })
	if served != 1 || s.Open != 0 || s.Health != status.OK || len(s.Alarms) > 0 {
		p.Errorf("afterwards %d orders were served, %d are open, and the alarms are %v. %s", served, s.Open, s.Alarms, s.Summary)
	}
	stored := 0 // a path keeps its last response
	for _, t := range s.Terminals {
		stored += int(t.Transactions["result"]) * p.size
	}
	if kept := liveHeap() - heapBefore - stored; kept > 2*MiB {
		p.Errorf("%d KiB were not given back", kept/KiB)
	}
}

// queue is an NSP's: it performs one operation at a time, and has no room for one that would come too late.
type queue struct {
	each time.Duration
	free time.Time
}

func (q *queue) join(now time.Time) (time.Duration, bool) {
	wait := max(q.free.Sub(now), 0) + q.each
	if wait >= answerTime {
		return 0, false
	}
	q.free = now.Add(wait)
	return wait, true
}

// slowDisk takes so long for each order of a size, and keeps nothing.
type slowDisk struct {
	each time.Duration
	size int
}

func (d slowDisk) Commit(_ time.Time, b *journal.Batch) error {
	for i := range b.Begun {
		time.Sleep(d.each * time.Duration(len(b.Begun[i].Request)) / time.Duration(d.size))
	}
	return nil
}

func (slowDisk) Recover(func(*journal.Entry)) (int64, error) { return 0, nil }
func (slowDisk) Prune(time.Time) (bool, error)               { return false, nil }
func (slowDisk) Close() error                                { return nil }

type lineCounter int

func (c *lineCounter) Write(b []byte) (int, error) {
	*c += lineCounter(bytes.Count(b, []byte("\n")))
	return len(b), nil
}
