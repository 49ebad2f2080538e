package core

import (
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
)

// state is as in §4, in the order in which an association goes through them.
type state uint8

const (
	cookieWait state = iota
	cookieEchoed
	established
	shutdownPending
	shutdownReceived
	shutdownSent
	shutdownAckSent
	closed
)

// sending reports whether DATA and HEARTBEAT may go out.
func (s state) sending() bool { return s >= established && s <= shutdownReceived }

// receiving reports whether DATA may come in (§6).
func (s state) receiving() bool { return s == established || s == shutdownPending || s == shutdownSent }

// Message is a user message.
type Message struct {
	Stream    uint16
	PPID      uint32 // the payload protocol; 3 is 00 00 00 03 on the wire
	Unordered bool
	Data      []byte
}

// Stats counts what an association has done. Retransmissions and FastRetransmits count DATA chunks, the
// first including the second; Timeouts counts expiries of T3-rtx; Duplicates counts DATA received again.
type Stats struct {
	PacketsSent, PacketsReceived, Retransmissions, FastRetransmits, Timeouts, Duplicates uint64
}

// Association is a connection with one peer.
type Association struct {
	User any // for the owner's use

	e       *Endpoint
	state   state
	local   offer
	peerTag uint32 // zero until it is known
	tie     uint64
	port    uint16  // the peer's
	paths   []*path // the first is the primary, and is confirmed
	errors  int     // §8.1
	stats   Stats

	handshake handshake
	out       sender
	in        receiver
	ack       acknowledger

	control     time.Time // T1-init, T1-cookie or T2-shutdown
	controlPath *path     // where the chunk that it times went
	guard       time.Time // T5-shutdown-guard
	timer       deadline.Entry[*Association]
	touched     bool
}

func (e *Endpoint) newAssociation(local offer, port uint16) *Association {
	a := &Association{e: e, local: local, port: port, tie: e.nonce()}
	a.timer.Value = a
	return a
}

// Streams returns how many streams were agreed in each direction.
func (a *Association) Streams() (out, in uint16) {
	return uint16(len(a.out.ssn)), uint16(len(a.in.ssn))
}

// PeerPort returns the peer's SCTP port.
func (a *Association) PeerPort() uint16 { return a.port }

// Stats returns the counters.
func (a *Association) Stats() Stats { return a.stats }

// touch has the next Flush look at the association and its timers.
func (a *Association) touch() {
	if !a.touched {
		a.touched = true
		a.e.touched.push(a)
	}
}

func (a *Association) notify(kind EventKind) { a.e.events.push(Event{Kind: kind, Assoc: a}) }

func (a *Association) deadline() time.Time {
	if a.state == closed {
		return time.Time{}
	}
	first := deadline.Earliest(a.control, a.guard, a.ack.timer)
	if a.state.sending() {
		for _, p := range a.paths {
			first = deadline.Earliest(first, p.t3, p.heartbeat)
		}
	}
	return first
}

func (a *Association) advance(now time.Time) {
	switch {
	case a.state == closed:
	case deadline.Due(now, a.guard):
		a.guardExpired()
	case deadline.Due(now, a.control) && a.state < established:
		a.t1Expired(now)
	case deadline.Due(now, a.control):
		a.t2Expired(now)
	}
	if deadline.Due(now, a.ack.timer) {
		a.ack.due = true
	}
	for _, p := range a.paths {
		if a.state.sending() && deadline.Due(now, p.t3) {
			a.t3Expired(now, p)
		}
		if a.state.sending() && deadline.Due(now, p.heartbeat) {
			a.heartbeatExpired(now, p)
		}
	}
}

// begin starts a packet, which emit sends.
func (a *Association) begin() []byte {
	return header{a.e.cfg.Port, a.port, a.peerTag}.append(a.e.packet)
}

func (a *Association) emit(p *path, packet []byte) {
	a.stats.PacketsSent++
	a.e.emit(packet, p.local, p.addr)
}

func (a *Association) sendChunk(p *path, kind chunkType, value []byte) {
	a.emit(p, appendChunk(a.begin(), kind, 0, value))
}
