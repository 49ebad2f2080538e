package decode

import (
	"bytes"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/capture"
	"github.com/spbridge/spbridge/x25"
)

const (
	maxChain = 1<<16 - 1 // the longest AP-path message
	callSize = 1400      // without its chains
)

// Call is a virtual call.
type Call struct {
	ID       int         // from 1
	Calling  x25.Address // if the Call Request is in the capture, as with UserData
	UserData []byte
}

type callKey struct {
	flow    uint64
	channel uint16
}

// chain is one direction of a call, with the packets that the M bit has joined so far.
type chain struct {
	sequence
	data    []byte
	packets int
	began   int  // the frame of the first
	broken  bool // packets before the first may belong to it
}

type call struct {
	Call
	restarts int // of its line, when it began
	chains   [2]chain
}

// keyOf leaves the channel out for XOT, which has one call to a connection and any number on it.
func (d *Decoder) keyOf(p *x25.Packet) callKey {
	if d.in.Layer == capture.XOT {
		return callKey{flow: d.in.Flow.ID}
	}
	return callKey{d.in.Flow.ID, p.Channel}
}

// callOf returns a packet's call, which may have been set up before the capture began.
func (d *Decoder) callOf(p *x25.Packet) *call {
	if c, ok := d.calls.Get(d.keyOf(p)); ok && c.restarts == d.restarts() {
		return c
	}
	c := d.newCall(p)
	c.chains[0].broken, c.chains[1].broken = d.in.Flow.ID != 0, d.in.Flow.ID != 0
	return c
}

func (d *Decoder) restarts() int {
	n, _ := d.restarted.Get(d.in.Flow.ID)
	return n
}

func (d *Decoder) newCall(p *x25.Packet) *call {
	d.endCall(p)
	d.numbered++
	c := &call{Call: Call{ID: d.numbered}, restarts: d.restarts()}
	d.calls.Put(d.keyOf(p), c, callSize)
	return c
}

func (d *Decoder) endCall(p *x25.Packet) {
	if c, ok := d.calls.Get(d.keyOf(p)); ok {
		d.abandonCall(c)
		d.calls.Delete(d.keyOf(p))
	}
}

func (d *Decoder) abandonCall(c *call) {
	d.abandonChain(&c.chains[0])
	d.abandonChain(&c.chains[1])
}

func (d *Decoder) abandonChain(c *chain) {
	if c.packets > 0 {
		d.unfinished(c.began, "M-bit chain")
	}
	c.data, c.packets = nil, 0
}

// followControl lets a request end only its sender's direction, as the other's data may be crossing it.
func (d *Decoder) followControl(p *x25.Packet) {
	side := d.in.Flow.Side & 1
	switch p.Type {
	case x25.CallRequest:
		c := d.newCall(p)
		c.Call = Call{c.ID, p.Calling, bytes.Clone(p.Data)}
		c.chains[0].known, c.chains[1].known = true, true
	case x25.ClearConfirmation:
		d.endCall(p)
	case x25.ResetRequest, x25.ResetConfirmation:
		c := &d.callOf(p).chains[side]
		d.abandonChain(c)
		*c = chain{sequence: sequence{known: true}}
	case x25.RestartRequest, x25.RestartConfirmation:
		d.restarted.Put(d.in.Flow.ID, d.restarts()+1, 0)
	}
}

func (d *Decoder) followData(p *x25.Packet, f Field, details string) error {
	call := d.callOf(p)
	c := &call.chains[d.in.Flow.Side&1]
	o := c.place(p.PS, p.Data)
	switch {
	case d.in.Flow.ID == 0:
	case o == repeated && !d.in.AfterGap:
		f.add(flag("retransmitted", true))
		d.layer(f, "X.25 Data again", details)
		return nil
	case o != inOrder || d.in.AfterGap || d.in.Truncated:
		d.abandonChain(c)
		if c.broken = true; o != inOrder {
			d.caution("P(S) is %d, where %d was next", p.PS, c.next)
		}
	}
	c.accept(p.PS, numberMask(p.Modulo128), p.Data)
	if len(c.data)+len(p.Data) > maxChain {
		d.caution("the M-bit chain is longer than %d octets", maxChain)
		c.data, c.packets, c.broken = nil, 0, true
	}
	if c.packets++; c.packets == 1 {
		c.began = d.in.Frame
	}
	c.data = append(c.data, p.Data...)
	data, packets, broken := c.data, c.packets, c.broken
	if !p.M {
		c.data, c.packets, c.broken = nil, 0, false
	}
	d.calls.Put(d.keyOf(p), call, callSize+cap(call.chains[0].data)+cap(call.chains[1].data))
	if !p.M && packets > 1 {
		f.add(number("packets", packets))
	}
	if d.layer(f, "X.25 Data", details); p.M {
		return nil
	}
	return d.userData(data, call, broken)
}

// userData finds fault with data only if it is meant to be AP path, and is all there.
func (d *Decoder) userData(b []byte, c *call, broken bool) error {
	_, err := appath.Parse(b)
	meant := bytes.Equal(c.UserData, appath.NSSPProfile().CallUserData) || len(b) > 3 && b[0] == 0x41 && b[3] == 0x02
	if err == nil || meant && !broken {
		return d.appath(b, c)
	}
	if d.data(b); broken {
		d.caution("the start of this data may be missing")
	}
	return nil
}
