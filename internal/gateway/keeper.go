package gateway

import (
	"fmt"
	"hash/maphash"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/status"
)

const (
	// maxJournalWait is the longest that a request may wait for the disk and still be forwarded. After that its
	// terminal may have reported it failed, and someone may have entered it again.
	maxJournalWait = 5 * time.Second
	// maxWaiting is a request on every path. It keeps a peer that resets or reuses them from taking the whole disk.
	maxWaiting = 256
)

var (
	errWaiting = fmt.Errorf("%d of the terminal's requests are waiting for the disk", maxWaiting)

	journalAlarm   = report.Key{Event: "journal failing"}
	retentionAlarm = report.Key{Event: "journal retention failing"}
	contentSeed    = maphash.MakeSeed()
)

// keeper is a peer's part of the journal. It implements [bridge.Keeper].
type keeper struct {
	peer    string
	journal *journal.Writer
	records map[*bridge.Transaction]*journal.Record
	paths   [128]keptPath
	waiting int // requests that are not durable yet
}

// keptPath is the request on a receive path that a restart would remember.
type keptPath struct {
	id      int64  // zero if there is none
	peer    string // the name that it was kept under
	content uint64
	answer  func(now time.Time) // to the latest reset, while that is not durable
	resets  int                 // that are not durable yet
}

func contentOf(e *journal.Entry) uint64 {
	return maphash.Bytes(contentSeed, e.Request) ^ uint64(e.Counter)<<16 ^ uint64(e.Type)<<8 ^ uint64(e.UserClass)
}

func (g *Gateway) openJournal(now time.Time, store journal.Store) (err error) {
	if store == nil {
		g.journalCondition.Set(now, status.Idle, "off", nil)
		return nil
	}
	g.journalCondition.Set(now, status.OK, "writing", nil)
	g.recovered = map[string][]journal.Entry{}
	g.journal, err = journal.NewWriter(g.loop, store, func(e *journal.Entry) { g.recovered[e.Peer] = append(g.recovered[e.Peer], *e) },
		journal.Watcher{Committed: g.committed, Pruned: func(now time.Time, failure error) { g.log.Alarm(now, retentionAlarm, failure) }})
	return err
}

func (g *Gateway) committed(now time.Time, failure error) {
	health, state := status.OK, "writing"
	if failure != nil {
		health, state, failure = status.Down, "failing", fmt.Errorf("%w; no order is forwarded or acknowledged meanwhile", failure)
	}
	g.journalCondition.Set(now, health, state, failure)
	g.log.Alarm(now, journalAlarm, failure)
}

// restore gives a peer the responses of an earlier run that it may still ask for again.
func (p *peer) restore() {
	var others []journal.Entry // of the name's other role
	for _, e := range p.gateway.recovered[p.Name] {
		if p.sendsOn(e.Path) {
			others = append(others, e)
			continue
		}
		*p.open().keeper.path(e.Path) = keptPath{id: e.ID, peer: p.Name, content: contentOf(&e)}
		if e.Answered {
			p.station.Restore(appath.Message{Path: e.Path, Counter: e.Counter, Type: e.Type, UserClass: e.UserClass, Data: e.Request}, e.Response)
		}
	}
	if delete(p.gateway.recovered, p.Name); others != nil {
		p.gateway.recovered[p.Name] = others
	}
}

func (p *peer) sendsOn(path uint8) bool { return appath.Role(path/128) == p.Paths.Role }

// rename forgets what an earlier bearer of the name left on the paths.
func (k *keeper) rename(name string) {
	k.peer = name
	for n := range 256 {
		if path := k.path(uint8(n)); path.id == 0 || path.peer != name {
			k.journal.Reset(name, uint8(n))
		}
	}
}

func (k *keeper) path(n uint8) *keptPath { return &k.paths[int(n)%len(k.paths)] }

func (k *keeper) refusal() error {
	if k.waiting == maxWaiting {
		return errWaiting
	}
	return k.journal.Err()
}

// KeepRequest implements [bridge.Keeper].
func (k *keeper) KeepRequest(now time.Time, t *bridge.Transaction, data []byte, then func(time.Time, error)) {
	if err := k.refusal(); err != nil {
		then(now, fmt.Errorf("not forwarded, and not in the journal: %w", err))
		return
	}
	m := &t.Request
	r := &journal.Record{Entry: journal.Entry{
		Started: now, Peer: k.peer, Inbound: t.Inbound, Path: m.Path, Counter: m.Counter, Type: m.Type, UserClass: m.UserClass, Request: data,
		TransactionID: transactionID(t),
	}}
	k.records[t] = r
	if k.journal.Put(r); !t.Inbound {
		path, content := k.path(m.Path), contentOf(&r.Entry)
		if path.content == content {
			r.Repeats = path.id
		}
		if path.id != 0 && path.peer != k.peer {
			k.journal.Reset(path.peer, m.Path)
		}
		path.id, path.peer, path.content = r.ID, k.peer, content
	}
	k.waiting++
	k.journal.Then(func(now time.Time) {
		k.waiting--
		if waited := now.Sub(r.Started); waited > maxJournalWait {
			r.Outcome = journal.NotForwarded
			then(now, fmt.Errorf("not forwarded, as the journal took %v", waited.Round(time.Millisecond)))
			return
		}
		if then(now, nil); t.Outcome == 0 { // the service point's own records can be searched for the id
			r.TransactionID = transactionID(t)
			k.journal.Put(r)
		}
	})
}

// KeepOutcome implements [bridge.Keeper].
func (k *keeper) KeepOutcome(now time.Time, t *bridge.Transaction, then func(time.Time)) {
	r := k.records[t]
	if r == nil { // it was refused, and to say so acknowledges nothing
		then(now)
		return
	}
	delete(k.records, t)
	r.Ended, r.Path, r.Counter, r.TransactionID = now, t.Request.Path, t.Request.Counter, transactionID(t)
	r.InDoubt, r.Answered, r.Response = t.InDoubt, !t.Silent, t.Response
	if r.Outcome == journal.Open {
		r.Outcome = journal.Outcome(t.Outcome.String())
	}
	if t.Cause != nil {
		r.Cause = t.Cause.Error()
	}
	if k.journal.Put(r); t.Silent { // nothing is told, and the retransmission must not find the request open
		then(now)
		return
	}
	k.journal.Then(func(now time.Time) {
		if then(now); t.Late {
			r.Late = true
			k.journal.Put(r)
		}
	})
}

// keepReset holds the answer to a reset back until a restart would remember it. The peer's next request could
// otherwise pass for a retransmission, and get an old response in place of being performed.
func (k *keeper) keepReset(now time.Time, n uint8, answer func(now time.Time)) {
	switch path := k.path(n); {
	case path.id != 0:
		k.journal.Reset(path.peer, n)
		*path = keptPath{answer: answer, resets: path.resets + 1}
		k.journal.Then(func(now time.Time) {
			if path.resets--; path.resets == 0 {
				path.answer(now)
				path.answer = nil
			}
		})
	case path.resets > 0: // the earlier one may have had another counter, or a call that has gone
		path.answer = answer
	default:
		answer(now)
	}
}

func transactionID(t *bridge.Transaction) string {
	if t.ID.Octets == 0 {
		return ""
	}
	return t.ID.String()
}
