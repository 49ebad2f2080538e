package sim

import (
	"bytes"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/screen"
)

// Step is a request in the life of a record, and the response that it should get.
type Step struct {
	Type       appath.Type
	Data, Want []byte
}

// Life returns the steps that create, change, read and delete a record.
func Life(key string) []Step {
	changed := []byte(key + "=premium")
	return []Step{
		{Type: appath.CRAT, Data: []byte(key + "=basic")},
		{Type: appath.MDFY, Data: changed},
		{Type: appath.DGET, Data: []byte(key), Want: changed},
		{Type: appath.DELE, Data: []byte(key)},
	}
}

// Check returns what is wrong with the outcome of a step, or nil.
func (s Step) Check(response []byte, err error) error {
	if err != nil || bytes.Equal(response, s.Want) {
		return err
	}
	if failure := Failure(bridge.NewRule().Failure, response); failure != "" {
		return fmt.Errorf("% X: %s", response, failure)
	}
	return fmt.Errorf("got %s, where %s was expected", screen.Show(response, 40), screen.Show(s.Want, 40))
}

// Workload takes records through their lives, and checks every response.
type Workload struct {
	Request  appath.Request // for the user class and the retransmissions
	Prefix   string         // of the records' keys
	Count    int            // of requests in all; no end, if zero
	Parallel int            // records at a time
	Interval time.Duration  // between one record's requests

	// Report is told of each request, and Finished when the last has been reported.
	Report   func(s Step, took time.Duration, err error)
	Finished func(now time.Time)

	loop                    *loop.Loop
	terminal                *NSSP
	records, sent, reported int
}

// Start begins the work.
func (w *Workload) Start(l *loop.Loop, terminal *NSSP) {
	w.loop, w.terminal = l, terminal
	for range w.Parallel {
		w.next(l.Now(), nil)
	}
}

func (w *Workload) next(start time.Time, steps []Step) {
	if w.Count > 0 && w.sent == w.Count {
		return
	}
	if w.sent++; len(steps) == 0 {
		w.records++
		steps = Life(fmt.Sprint(w.Prefix, w.records))
	}
	r := w.Request
	r.Type, r.Data = steps[0].Type, steps[0].Data
	w.terminal.Submit(start, r, func(now time.Time, response appath.Message, err error) {
		err = steps[0].Check(response.Data, err)
		w.Report(steps[0], now.Sub(start), err)
		if w.reported++; w.reported == w.Count {
			w.Finished(now)
			return
		}
		if steps = steps[1:]; err != nil { // the record's state is no longer known
			steps = nil
		}
		w.loop.After(w.Interval, func(now time.Time) { w.next(now, steps) })
	})
}
