package gateway

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/journal/sqlite"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/memnet"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/wiretest"
)

// disk is the real store, with faults.
type disk struct {
	*sqlite.Store
	full    bool
	commits int
	entries map[int64]journal.Entry // as they are durable
}

func (d *disk) Commit(now time.Time, b *journal.Batch) error {
	if d.full {
		return errors.New("the disk is full")
	}
	d.commits++
	for _, e := range append(b.Begun, b.Changed...) {
		d.entries[e.ID] = e
	}
	return d.Store.Commit(now, b)
}

// memory is a store for the tests that have no crash.
type memory struct {
	full, overgrown bool
	delay           time.Duration // of each commit, by the system's clock
	entries         map[int64]journal.Entry
}

func newMemory() *memory { return &memory{entries: map[int64]journal.Entry{}} }

func (m *memory) Commit(_ time.Time, b *journal.Batch) error {
	if time.Sleep(m.delay); m.full {
		return errors.New("the disk is full")
	}
	for _, e := range append(b.Begun, b.Changed...) {
		m.entries[e.ID] = e
	}
	return nil
}

func (*memory) Recover(func(*journal.Entry)) (int64, error) { return 0, nil }
func (m *memory) Prune(time.Time) (bool, error)             { return m.overgrown, nil }
func (*memory) Close() error                                { return nil }

// journalRig starts a gateway on the journal in a folder. Closing the disk and leaving the rig is a crash.
func journalRig(t *testing.T, folder string, edits ...string) (*rig, *disk) {
	store, err := sqlite.Open(sqlite.Config{Dir: folder, MaxAge: time.Hour, MaxSize: 1 << 30})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = store.Close() })
	r, d := emptyRig(t), &disk{Store: store, entries: map[int64]journal.Entry{}}
	r.store = d
	r.gateway, r.cfg = r.startGateway(config.Example, edits...)
	r.nsp = r.startNSP(listening("", nspAddress))
	return r, d
}

// rawTerminal sends on path 5 whatever a test says, and never resets by itself.
type rawTerminal struct {
	*raw
	sent, acknowledged byte
}

func (r *rig) rawTerminal() *rawTerminal {
	c := &rawTerminal{raw: r.connect("10.0.0.1", lineAddress)}
	c.expect(callFromTokyo, accepted)
	return c
}

// say returns the AP-path responses that come back.
func (c *rawTerminal) say(flags, counter, messageType byte, data string) (responses string) {
	for _, packet := range c.received {
		if b := wiretest.Hex(packet); b[2]&1 == 0 {
			c.acknowledged = b[2]>>1 + 1
		}
	}
	n := len(wiretest.Hex(data))
	packets := c.packet(fmt.Sprintf("10 01 %02X 41 00 %02X 02 06 03 05 44 %02X %02X 06 %02X 85 00 00 %02X %s 00", c.acknowledged<<5|c.sent%8*2, 17+n, flags, counter, messageType, n, data))
	c.sent++
	for packet := range strings.SplitSeq(packets, ", ") {
		if b := wiretest.Hex(packet); len(b) > 3 {
			if m, err := appath.Parse(b[3:]); err == nil && m.Flags.IsResponse() {
				responses += fmt.Sprintf("%d:%X", m.Counter, m.Data)
			}
		}
	}
	return responses
}

func (c *rawTerminal) want(got, want string) {
	c.rig.Helper()
	if got != want {
		c.rig.Fatalf("got the responses %q, want %q", got, want)
	}
}

const (
	resetFlag, rset = byte(appath.FlagReset), byte(appath.RSET)
	dget            = byte(appath.DGET)
	notFound        = "FFFC12"
)

func TestAfterACrash(t *testing.T) {
	for name, c := range map[string]struct {
		before    func(r *rig, c *rawTerminal)
		forwarded int
		repeats   int64
	}{
		"an answered request gets the same response": {func(_ *rig, c *rawTerminal) { c.want(c.say(0, 7, dget, "AA"), "7:"+notFound) }, 0, 0},
		"one in doubt is forwarded again": {func(r *rig, c *rawTerminal) {
			r.nsp.Faults.Drop = 1
			c.want(c.say(0, 7, dget, "AA"), "")
		}, 1, 1},
		"one with other content is new": {func(_ *rig, c *rawTerminal) { c.want(c.say(0, 7, dget, "AB"), "7:"+notFound) }, 1, 0},
		"so is one after a reset": {func(_ *rig, c *rawTerminal) {
			c.want(c.say(0, 7, dget, "AA"), "7:"+notFound)
			c.want(c.say(resetFlag, 6, rset, ""), "6:")
		}, 1, 0},
	} {
		t.Run(name, func(t *testing.T) {
			folder := t.TempDir()
			r, d := journalRig(t, folder)
			c.before(r, r.rawTerminal())
			_ = d.Close()

			r, d = journalRig(t, folder)
			terminal := r.rawTerminal()
			terminal.want(terminal.say(0, 7, dget, "AA"), "7:"+notFound)
			if r.expectSeen(c.forwarded); d.entries[2].Repeats != c.repeats {
				t.Errorf("got %+v", d.entries)
			}
		})
	}
}

func TestAnInboundEntryDoesNotHideAStoredResponse(t *testing.T) {
	folder := t.TempDir()
	r, d := journalRig(t, folder, "# [[map]]", "[[inbound]]\noperation = 'DSET'\nto = 'tokyo-1'")
	terminal := r.terminal(tokyo, 1)
	r.expect(r.order(terminal, appath.CRAT, "a"), time.Second, "") // on path 0
	terminal.Filter = func([]byte) bool { return false }
	r.expect(r.invoke(""), time.Second, "pending") // which has no path in the journal yet
	_ = d.Close()
	if r, _ = journalRig(t, folder); r.gateway.peers["tokyo-1"].open().keeper.paths[0].id != 1 || !d.entries[2].Inbound {
		t.Errorf("path 0 was not restored from %+v", d.entries)
	}
}

func TestAFullDiskAcknowledgesNothing(t *testing.T) {
	r, d := journalRig(t, t.TempDir())
	c := r.rawTerminal()
	r.nsp.Faults.Delay = time.Second
	c.want(c.say(0, 0, dget, "AA"), "")
	d.full = true
	r.loop.Run(3 * time.Second) // the answer comes, but cannot be kept
	if late := strings.Join(c.received, ""); strings.Contains(late, "FF FC 12") {
		t.Errorf("got %s", late)
	}
	c.want(c.say(0, 0, dget, "AA"), "")
	r.expectLog(`level=ERROR msg="alarm raised" alarm="journal failing" cause="the disk is full`)

	d.full, r.nsp.Faults.Delay = false, 0
	r.loop.Run(2 * time.Second)
	c.want(c.say(0, 0, dget, "AA"), "0:"+notFound)
	if r.expectSeen(1); strings.Count(r.logged.String(), "alarm") != 4 { // the word is twice in each line
		t.Error("the alarm was not raised once and cleared once")
	}
}

func TestAFullDiskForwardsNothingEvenLater(t *testing.T) {
	r, d := journalRig(t, t.TempDir())
	terminal := r.terminal(tokyo, 1)
	d.full = true
	first := r.order(terminal, appath.CRAT, "waits for the disk")
	r.loop.Run(time.Second)
	r.expect(r.order(terminal, appath.CRAT, "is refused"), 30*time.Second, appath.ErrNoResponse.Error())
	d.full = false
	r.expect(first, 5*time.Second, appath.ErrNoResponse.Error())
	if r.expectSeen(0); d.entries[1].Outcome != journal.NotForwarded || d.entries[1].InDoubt {
		t.Errorf("got %+v", d.entries)
	}
	r.expect(r.order(terminal, appath.CRAT, "c"), time.Second, "")
}

func TestAResetIsNotAnsweredBeforeItIsDurable(t *testing.T) {
	r, d := journalRig(t, t.TempDir())
	c := r.rawTerminal()
	c.want(c.say(0, 7, dget, "AA"), "7:"+notFound)
	d.full = true
	c.want(c.say(resetFlag, 6, rset, ""), "")
	c.want(c.say(resetFlag, 6, rset, ""), "")
}

func TestWhatAnEntryHolds(t *testing.T) {
	r, d := journalRig(t, t.TempDir())
	r.nsp.Faults.Drop = 2
	terminal := r.terminal(tokyo, 1)
	r.expect(r.order(terminal, appath.CRAT, "a=1"), time.Second, "")
	r.expect(r.order(terminal, appath.DGET, "a"), 10*time.Second, "a=1")
	for id, want := range map[int64]string{
		1: `tokyo-1 0/1 CRAT "a=1" result "" doubt=false answered=true repeats=0`,
		2: `tokyo-1 1/1 DGET "a" unavailable "" doubt=true answered=false repeats=0`,
		3: `tokyo-1 1/1 DGET "a" result "a=1" doubt=false answered=true repeats=2`,
	} {
		e := d.entries[id]
		got := fmt.Sprintf("%s %d/%d %v %q %s %q doubt=%t answered=%t repeats=%d", e.Peer, e.Path, e.Counter, e.Type, e.Request, e.Outcome, e.Response, e.InDoubt, e.Answered, e.Repeats)
		if got != want || len(e.TransactionID) != 8 || !e.Ended.After(e.Started) {
			t.Errorf("got %+v\nwant %s", e, want)
		}
	}
}

func TestCommitsAreGroupedAndStopLeavesNothingOpen(t *testing.T) {
	r, d := journalRig(t, t.TempDir())
	terminal := r.terminal(tokyo, 4)
	for i := range 2000 {
		r.order(terminal, appath.CRAT, fmt.Sprint(i))
	}
	r.loop.Run(50 * time.Millisecond)
	stopped := new("running")
	r.gateway.Stop(r.loop.Now(), func() { *stopped = "stopped" })
	if r.expect(stopped, 5*time.Second, "stopped"); len(d.entries) < 200 || len(d.entries) != len(r.seen) || d.commits > len(d.entries)/4 {
		t.Errorf("%d entries in %d commits, and the NSP saw %d", len(d.entries), d.commits, len(r.seen))
	}
	for _, e := range d.entries {
		if !e.Answered {
			t.Fatalf("got %+v", e)
		}
	}
}

func TestTheLatestOfSeveralWaitingResetsIsAnswered(t *testing.T) {
	r, d := journalRig(t, t.TempDir())
	first := r.rawTerminal()
	first.want(first.say(0, 7, dget, "AA"), "7:"+notFound)
	d.full = true
	first.want(first.say(resetFlag, 6, rset, ""), "")
	first.conn.Abort()
	second := r.rawTerminal()
	second.want(second.say(resetFlag, 9, rset, ""), "")
	d.full = false
	if r.loop.Run(2 * time.Second); !strings.Contains(strings.Join(second.received, ""), "03 05 44 90 09") {
		t.Errorf("the reset was not answered: got %s", second.received)
	}
}

func TestStopDoesNotWaitForRetention(t *testing.T) {
	r, m := emptyRig(t), newMemory()
	r.store, m.overgrown = m, true
	r.gateway, r.cfg = r.startGateway(config.Example)
	r.loop.Run(time.Second)
	r.expect(r.stop(), time.Second, "stopped")
}

func TestADiskThatHangsIsAnAlarm(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{TB: t, loop: loop.New(), log: report.New(slog.New(slog.DiscardHandler))}
		m := newMemory()
		r.net, r.store, m.delay = memnet.New(r.loop), m, time.Minute
		after := func(d time.Duration, f func()) {
			time.Sleep(d)
			r.loop.Do(func(time.Time) { f() })
		}
		after(0, func() {
			r.gateway, r.cfg = r.startGateway(config.Example)
			r.gateway.journal.Put(&journal.Record{})
		})
		after(10*time.Second, func() { r.expectStatus(`down: The journal is failing \(the disk has not answered.*`) })
		after(55*time.Second, func() { r.expectStatus(`down: SS7 side: [^[]*( \[(service point failing|uplink down)\])+`) })
		var stopped *string
		after(0, func() { stopped = r.stop() })
		after(15*time.Second, func() {
			if *stopped != "stopped" {
				t.Error("the gateway waits for the disk")
			}
		})
		time.Sleep(time.Minute) // for the last commit
	})
}

func TestAResetUnderAnotherNameIsRemembered(t *testing.T) {
	folder := t.TempDir()
	r, d := journalRig(t, folder)
	c := r.rawTerminal()
	c.want(c.say(0, 7, dget, "AA"), "7:"+notFound)
	r.reload(`terminal "tokyo-1" renamed to "shinjuku"`, config.Example, "tokyo-1", "shinjuku")
	c.want(c.say(resetFlag, 6, rset, ""), "6:")
	_ = d.Close()

	r, _ = journalRig(t, folder)
	c = r.rawTerminal()
	c.want(c.say(0, 7, dget, "AA"), "7:"+notFound)
	r.expectSeen(1)
}
