// Package spool keeps a slow disk or a stalled pipe from holding up the loop.
package spool

import (
	"sync"
	"time"
)

// closeTimeout is how long Close waits for a destination that has stalled.
const closeTimeout = 3 * time.Second

// Spool queues records for a goroutine to write, and drops those that it has no room for.
type Spool struct {
	limit int
	write func(records []byte, dropped int)
	wake  chan struct{}
	done  chan struct{}

	mu      sync.Mutex
	queue   []byte
	dropped int
	closed  bool
}

// New returns a spool that queues up to limit octets. write gets whole records, and the number of those
// that were dropped since its last call.
func New(limit int, write func(records []byte, dropped int)) *Spool {
	s := &Spool{limit: limit, write: write, wake: make(chan struct{}, 1), done: make(chan struct{})}
	go s.run()
	return s
}

// Write queues one record. It never blocks, and never fails.
func (s *Spool) Write(record []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.queue)+len(record) > s.limit {
		s.dropped++
	} else {
		s.queue = append(s.queue, record...)
	}
	s.signal()
	return len(record), nil
}

func (s *Spool) signal() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

func (s *Spool) run() {
	defer close(s.done)
	var records []byte
	for closed := false; !closed; {
		<-s.wake
		s.mu.Lock()
		dropped := s.dropped
		records, s.queue, s.dropped, closed = s.queue, records[:0], 0, s.closed
		s.mu.Unlock()
		if len(records) > 0 || dropped > 0 {
			s.write(records, dropped)
		}
	}
}

// Close writes what is queued, and reports whether that was done in time.
func (s *Spool) Close() bool {
	s.mu.Lock()
	s.closed = true
	s.signal()
	s.mu.Unlock()
	select {
	case <-s.done:
		return true
	case <-time.After(closeTimeout):
		return false
	}
}
