package decode

import (
	"fmt"
	"hash/crc32"

	"github.com/spbridge/spbridge/x25"
	"github.com/spbridge/spbridge/x25/lapb"
)

// order is where a numbered frame or packet stands among those before it.
type order uint8

const (
	inOrder  order = iota
	repeated       // it has been seen
	ahead          // one before it has not
)

// sequence follows the send numbers of one direction.
type sequence struct {
	known bool
	next  uint8
	sums  [128]uint32 // of the last content with each number
}

func (s *sequence) place(n uint8, content []byte) order {
	switch {
	case !s.known || n == s.next:
		return inOrder
	case s.sums[n] == crc32.ChecksumIEEE(content)|1:
		return repeated
	default:
		return ahead
	}
}

func (s *sequence) accept(n, mask uint8, content []byte) {
	s.known, s.next, s.sums[n] = true, (n+1)&mask, crc32.ChecksumIEEE(content)|1
}

func numberMask(modulo128 bool) uint8 {
	if modulo128 {
		return 127
	}
	return 7
}

// window is one direction of a LAPB line.
type window struct {
	sequence
	heard        bool  // an N(R) has come back
	acknowledged uint8 // the last
}

// link is the state of a LAPB line.
type link struct {
	modeSeen, extended bool
	sent               [2]window
}

const linkSize = 1100

// guessMode is for a capture that starts after the SABM or SABME.
func (l *link) guessMode(b []byte) {
	switch {
	case l.modeSeen || len(b) < 2 || b[1]&3 == 3:
	case b[1]&1 == 1:
		l.extended, l.modeSeen = len(b) == 3, true
	default:
		_, basic := x25.Parse(b[2:])
		if _, extended := x25.Parse(from(b, 3)); (basic == nil) != (extended == nil) {
			l.extended = extended == nil
		}
	}
}

// follow does as the receiver does, which discards an I frame that is out of sequence. Missed says that
// the receiver has had frames that the capture has not.
func (l *link) follow(f lapb.Frame, side uint8) (o order, missed bool) {
	switch f.Type {
	case lapb.SABM, lapb.SABME:
		*l = link{modeSeen: true, extended: f.Type == lapb.SABME}
		for i := range l.sent {
			l.sent[i].known, l.sent[i].heard = true, true
		}
	case lapb.I:
		o, missed = l.sent[side].send(f, numberMask(l.extended))
		fallthrough
	case lapb.RR, lapb.RNR, lapb.REJ:
		missed = l.sent[1-side].acknowledge(f.NR, numberMask(l.extended)) || missed
	}
	return o, missed
}

func (w *window) send(f lapb.Frame, mask uint8) (o order, missed bool) {
	if o = w.place(f.NS, f.Info); o == ahead && w.heard && f.NS == w.acknowledged { // the receiver waits for it
		o, missed = inOrder, true
	}
	if o == inOrder {
		w.accept(f.NS, mask, f.Info)
	}
	return o, missed
}

func (w *window) acknowledge(nr, mask uint8) (missed bool) {
	if missed = w.known && w.heard && (nr-w.acknowledged)&mask > (w.next-w.acknowledged)&mask; missed {
		w.known = false
	}
	w.heard, w.acknowledged = true, nr
	return missed
}

func (d *Decoder) lapb(b []byte) error {
	flow := d.in.Flow
	l, ok := d.links.Get(flow.ID)
	if !ok {
		l = new(link)
	}
	l.guessMode(b)
	frame, err := lapb.Parse(b, l.extended)
	if err != nil {
		d.data(b)
		return err
	}
	var o order
	if flow.ID != 0 {
		var missed bool
		if d.links.Put(flow.ID, l, linkSize); flow.From != "" {
			o, missed = l.follow(frame, flow.Side&1)
		}
		if missed {
			d.caution("frames that the line delivered are not in the capture")
		}
	}
	d.describeFrame(frame, o)
	if frame.Type != lapb.I || o == repeated {
		return nil
	}
	return d.x25(frame.Info, o)
}

func (d *Decoder) describeFrame(frame lapb.Frame, o order) {
	name, details := frame.Type.String(), ""
	f := group("lapb", text("type", key(name)), number("address", frame.Address), flag("pf", frame.PF))
	switch frame.Type {
	case lapb.I:
		f.add(number("ns", frame.NS))
		details = fmt.Sprintf(" ns=%d", frame.NS)
		fallthrough
	case lapb.RR, lapb.RNR, lapb.REJ:
		f.add(number("nr", frame.NR))
		details += fmt.Sprintf(" nr=%d", frame.NR)
	case lapb.FRMR:
		f.addOctets("information", frame.Info)
		details = fmt.Sprintf(" %x", frame.Info)
	}
	if frame.PF {
		details += " P/F"
	}
	switch o {
	case repeated:
		f.add(flag("retransmitted", true))
		name += " again"
	case ahead:
		f.add(flag("out_of_sequence", true))
		d.caution("the I frame is out of sequence, and counts only if it is sent again")
	}
	d.layer(f, "LAPB "+name, details)
}
