package core

import (
	"slices"
	"time"
)

type outState uint8

const (
	unsent outState = iota
	inFlight
	gapAcked // kept, as the peer may renege
	marked   // for retransmission
)

type outChunk struct {
	data
	state  outState
	misses uint8
	resent bool // so its acknowledgement says nothing of the round trip (§6.3.1 C5)
	hasted bool // has had its one fast retransmit
	path   *path
	sentAt time.Time
}

// sender holds the chunks that the peer has not acknowledged cumulatively. The one at index i has TSN cum+1+i.
type sender struct {
	chunks ring[outChunk]
	cum    uint32
	ssn    []uint16 // the next for each stream
	sent   int      // chunks that have gone at least once

	octets, charged int // user data in the buffer, and what it is charged
	wanted          int // the room that the user is waiting for

	window      int  // the peer's last a_rwnd
	outstanding int  // what has been charged against it
	probing     bool // the first chunk went into a closed window
	heard       bool // a SACK has come since T3-rtx last ran out, or since that probe

	gaps, spare []span // acknowledged by the last SACK; and room for the next one's
	marked      int    // how many chunks are
	firstMarked int    // none before this index is
	firstHole   int    // none before this index can be fast retransmitted

	recovering bool
	recoverTo  uint32
	hurry      bool // one packet of retransmissions may ignore the congestion window
}

// Queue copies m into the send buffer, whole or not at all, for the next Flush. After ErrBufferFull,
// EventWritable says when to try again.
func (a *Association) Queue(m Message) error {
	s, cfg := &a.out, &a.e.cfg
	switch {
	case a.state < established:
		return ErrNotUp
	case a.state > established:
		return ErrClosed
	case len(m.Data) == 0:
		return ErrEmpty
	case len(m.Data) > cfg.MaxMessage:
		return ErrTooLong
	case int(m.Stream) >= len(s.ssn):
		return ErrStream
	}
	if need := len(m.Data) + minCharge; s.charged+need > cfg.SendBuffer {
		if s.wanted == 0 || need < s.wanted {
			s.wanted = need
		}
		return ErrBufferFull
	}
	a.fragment(m)
	a.touch()
	return nil
}

// Send is Queue and then Flush.
func (a *Association) Send(now time.Time, m Message) error {
	defer a.e.Flush(now)
	return a.Queue(m)
}

// fragment queues a message as chunks that each fit a packet (§6.9).
func (a *Association) fragment(m Message) {
	s := &a.out
	d := data{stream: m.Stream, ppid: m.PPID, flags: flagBegin}
	if m.Unordered {
		d.flags |= flagUnordered
	} else {
		d.ssn = s.ssn[m.Stream]
		s.ssn[m.Stream]++
	}
	for part := range slices.Chunk(m.Data, a.e.cfg.pmdcs()-dataHeaderLen) {
		d.tsn, d.payload = s.cum+1+uint32(s.chunks.len), a.e.pool.clone(part)
		s.chunks.push(outChunk{data: d})
		s.charged += d.charge()
		d.flags &^= flagBegin
	}
	s.chunks.at(s.chunks.len - 1).flags |= flagEnd
	s.octets += len(m.Data)
}

func (a *Association) checkWritable() {
	if s := &a.out; s.wanted > 0 && s.charged+s.wanted <= a.e.cfg.SendBuffer {
		s.wanted = 0
		a.notify(EventWritable)
	}
}

// next returns the chunk to send next, if the peer's window allows one (§6.1 A and C).
func (s *sender) next() *outChunk {
	if s.marked > 0 {
		for s.chunks.at(s.firstMarked).state != marked {
			s.firstMarked++
		}
		return s.chunks.at(s.firstMarked)
	}
	if s.sent == s.chunks.len || s.sent == maxSpan {
		return nil
	}
	if c := s.chunks.at(s.sent); s.sent == 0 || s.outstanding+c.charge() <= s.window {
		return c
	}
	return nil
}

// move changes the state of the chunk at index i, and the sums that depend on it.
func (s *sender) move(i int, to outState) {
	c := s.chunks.at(i)
	s.count(c, -1)
	c.state = to
	s.count(c, 1)
	if to == marked {
		s.firstMarked = min(s.firstMarked, i)
	}
}

func (s *sender) count(c *outChunk, sign int) {
	switch c.state {
	case inFlight:
		c.path.flight += sign * c.size()
		s.outstanding += sign * c.charge()
	case marked:
		s.marked += sign
	}
}
