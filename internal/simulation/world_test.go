package simulation

import (
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"log/slog"
	"math/rand/v2"
	"runtime/debug"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/memnet"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/wiretest"
)

// stormLength is how long orders and faults go on.
const stormLength = 90 * time.Second

// tally counts what has really happened, by name.
type tally map[string]int

// world is one run.
type world struct {
	dice
	plan
	loop  *loop.Loop
	net   *memnet.Network
	story io.Writer // is told all that happens, unless it is nil

	gateway   *site
	nsp       *nsp
	terminals []*terminal
	oracle    *oracle
	weather   weather
	calm      bool // the storm is over, and so are results that a slow line cannot carry in time

	tally   tally
	traffic hash.Hash32 // of all that the gateway has sent and received, with its time
	verdict error       // the first violation
}

// simulate runs a seed to its end, or to its first violation.
func simulate(seed uint64, story io.Writer) (w *world) {
	w = &world{dice: dice{rand.New(rand.NewPCG(seed, 0))}, loop: loop.NewVirtual(wiretest.Epoch), story: story, tally: tally{}, traffic: crc32.NewIEEE()}
	w.plan, w.net = newPlan(w.dice), memnet.New(w.loop)
	defer func() {
		if cause := recover(); cause != nil && w.verdict == nil {
			w.verdict = fmt.Errorf("panic at %v: %v\n%s", w.elapsed(), cause, debug.Stack())
		}
	}()
	w.build()
	w.storm()
	w.recover()
	w.oracle.auditJournal()
	w.takeStock()
	return w
}

func (w *world) build() {
	w.tell("%+v, with this file:\n%s", w.accesses, w.configuration(edits{}))
	w.tally["seeds with "+w.protocol.String()]++
	w.oracle = newOracle(w)
	for i, a := range w.accesses {
		w.terminals = append(w.terminals, newTerminal(w, i, a))
	}
	w.gateway = newSite(w)
	w.nsp = newNSP(w)
	w.loop.Run(3 * time.Second)
}

// storm has a fault follow closely on some bursts of orders, so that it meets them at every stage of their way.
func (w *world) storm() {
	faults, rarity := w.chooseFaults(), pick(w.dice, 3, 6, 12)
	for w.elapsed() < stormLength {
		for range 1 + w.IntN(3) {
			pick(w.dice, w.terminals...).burst()
		}
		if w.oneIn(rarity) {
			w.loop.Run(w.upTo(20 * time.Millisecond))
			w.strike(pick(w.dice, faults...))
		}
		w.loop.Run(w.upTo(2 * time.Second))
	}
}

// violate ends the run.
func (w *world) violate(c check, format string, args ...any) {
	w.verdict = fmt.Errorf("check %q failed at %v: %s", c, w.elapsed(), fmt.Sprintf(format, args...))
	panic(w.verdict)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (w *world) elapsed() time.Duration { return w.loop.Now().Sub(wiretest.Epoch) }

func (w *world) after(d time.Duration, f func()) { w.loop.After(d, func(time.Time) { f() }) }

func (w *world) tell(format string, args ...any) {
	if w.story != nil {
		_, _ = fmt.Fprintf(w.story, "%11.6f %s\n", w.elapsed().Seconds(), fmt.Sprintf(format, args...))
	}
}

// newLog returns a process's log, which goes into the story.
func (w *world) newLog(process string) *report.Log {
	if w.story == nil {
		return report.New(slog.New(slog.DiscardHandler))
	}
	virtual := func(_ []string, a slog.Attr) slog.Attr {
		if a.Key == slog.TimeKey {
			return slog.String(process, fmt.Sprintf("%.6f", w.elapsed().Seconds()))
		}
		return a
	}
	return report.New(slog.New(slog.NewTextHandler(w.story, &slog.HandlerOptions{ReplaceAttr: virtual})))
}
