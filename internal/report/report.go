// Package report logs and counts what happens to peers, so that no peer can flood the log.
package report

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"log/slog"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/wire"
)

// Of what a peer can cause at will, each kind is logged burst times in a period, and always counted.
const (
	burst  = 10
	period = 10 * time.Second
)

// Key names a counter. Its parts come from the configuration and the code, never from the wire, so that
// their number is bounded.
type Key struct {
	Peer   string // a terminal, a line or an uplink
	Event  string
	Detail string
}

func (k Key) compare(other Key) int {
	return cmp.Or(cmp.Compare(k.Peer, other.Peer), cmp.Compare(k.Event, other.Event), cmp.Compare(k.Detail, other.Detail))
}

type counter struct {
	total  uint64
	logged int // since the period began
	began  time.Time
}

func (c *counter) mayLog(now time.Time) bool {
	if now.Sub(c.began) >= period {
		c.began, c.logged = now, 0
	}
	c.logged++
	return c.logged <= burst
}

// Log is a logger with counters. It is for use within a turn of the loop.
type Log struct {
	*slog.Logger
	counters map[Key]*counter
	alarms   map[Key]Alarm
}

// New returns a log with no counts.
func New(logger *slog.Logger) *Log { return &Log{logger, map[Key]*counter{}, map[Key]Alarm{}} }

func (l *Log) count(k Key) *counter {
	c := l.counters[k]
	if c == nil {
		c = &counter{}
		l.counters[k] = c
	}
	c.total++
	return c
}

// Count adds one to a counter, and returns its new value.
func (l *Log) Count(k Key) uint64 { return l.count(k).total }

// Total returns the value of a counter.
func (l *Log) Total(k Key) uint64 { return cmp.Or(l.counters[k], &counter{}).total }

// Event counts something that a peer caused, and logs it unless there is a flood of its kind.
func (l *Log) Event(now time.Time, level slog.Level, k Key, attrs ...slog.Attr) {
	if c := l.count(k); c.mayLog(now) {
		attrs = slices.Concat([]slog.Attr{slog.String("peer", k.Peer)}, attrs, []slog.Attr{slog.Uint64("count", c.total)})
		l.LogAttrs(context.Background(), level, k.Event, attrs...)
	}
}

// Refusal reports a connection or a call that was not admitted.
func (l *Log) Refusal(now time.Time, k Key, from netip.AddrPort, attrs ...slog.Attr) {
	l.Event(now, slog.LevelWarn, k, append([]slog.Attr{Address(from), slog.String("cause", k.Detail)}, attrs...)...)
}

// Fault reports bad input, with the layer and the field that err blames. A nil err is none.
func (l *Log) Fault(now time.Time, peer string, from netip.AddrPort, err error) {
	if err == nil {
		return
	}
	e, ok := errors.AsType[*wire.Error](err)
	if !ok {
		l.Event(now, slog.LevelWarn, Key{peer, "cannot answer", ""}, Address(from), Cause(err))
		return
	}
	l.Event(now, slog.LevelWarn, Key{peer, "bad input", string(e.Layer) + ": " + e.Field},
		Address(from), slog.String("layer", string(e.Layer)), slog.String("field", e.Field), slog.String("problem", e.Problem))
}

// Totals yields every counter, in order.
func (l *Log) Totals() iter.Seq2[Key, uint64] {
	return func(yield func(Key, uint64) bool) {
		for _, k := range slices.SortedFunc(maps.Keys(l.counters), Key.compare) {
			if !yield(k, l.counters[k].total) {
				return
			}
		}
	}
}

// Summarize logs every counter.
func (l *Log) Summarize() {
	for k, total := range l.Totals() {
		l.Info("total", "peer", k.Peer, "event", k.Event, optional("detail", k.Detail), "count", total)
	}
}

// Address is the attribute for where a peer is.
func Address(a netip.AddrPort) slog.Attr {
	if !a.IsValid() {
		return slog.Attr{}
	}
	return slog.String("address", a.String())
}

// Cause is the attribute for why something happened. A nil err gives none.
func Cause(err error) slog.Attr {
	if err == nil {
		return slog.Attr{}
	}
	return slog.String("cause", err.Error())
}

// Level is Warn for what has a cause, and Info for what was asked for.
func Level(cause error) slog.Level {
	if cause != nil {
		return slog.LevelWarn
	}
	return slog.LevelInfo
}

func optional(key, value string) slog.Attr {
	if value == "" {
		return slog.Attr{}
	}
	return slog.String(key, value)
}
