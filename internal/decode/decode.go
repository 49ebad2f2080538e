// Package decode explains messages through every layer, with the gateway's own codecs.
//
// A [Decoder] is fed one message at a time, from [capture.Read] or as the gateway sees it, and returns a
// tree of fields with a summary. A [Printer] writes those out. [ReadPaths] gives only the AP-path
// messages of a capture.
package decode

import (
	"encoding/binary"
	"fmt"
	"hash/maphash"
	"strings"

	"github.com/spbridge/spbridge/internal/capture"
	"github.com/spbridge/spbridge/internal/capture/lru"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// The octets that a Decoder keeps for each kind of state.
const (
	callBudget    = 16 << 20
	segmentBudget = 4 << 20
	linkBudget    = 2 << 20
)

var be, le = binary.BigEndian, binary.LittleEndian

// Decoder remembers what later messages need of earlier ones, in bounded memory.
type Decoder struct {
	given     form // by the user
	latest    form // that a message has shown
	forms     *lru.Table[uint64, form]
	links     *lru.Table[uint64, *link]
	calls     *lru.Table[callKey, *call]
	segments  *lru.Table[segmentKey, *segments]
	restarted *lru.Table[uint64, int] // how often each line has been
	numbered  int                     // calls so far
	warn      func(string)

	associations *lru.Table[uint64, uint64] // that each flow of IUA is a direction of
	seed         maphash.Seed

	in      *capture.Message
	out     *Message
	summary []string
	form    form // of this message
}

// New returns a decoder. If variant is nil, the messages have to show it. Unless warn is nil, it is told of
// each message that was left unfinished.
func New(variant *mtp3.Variant, warn func(string)) *Decoder {
	d := &Decoder{warn: warn, forms: lru.New[uint64, form](linkBudget, nil), links: lru.New[uint64, *link](linkBudget, nil)}
	d.calls, d.segments = lru.New[callKey](callBudget, d.abandonCall), lru.New[segmentKey](segmentBudget, d.abandonSegments)
	d.restarted = lru.New[uint64, int](linkBudget, nil)
	d.associations, d.seed = lru.New[uint64, uint64](linkBudget, nil), maphash.MakeSeed()
	if variant != nil {
		d.given = formOf(*variant)
	}
	return d
}

// Decode explains the next message. Of in, only Layer and Data are needed, and Flow for what spans messages.
func (d *Decoder) Decode(in *capture.Message) *Message {
	out := &Message{Frame: in.Frame, Time: in.Time, From: printable(in.Flow.From), To: printable(in.Flow.To), Layers: make([]Field, 0, 6)}
	d.in, d.out, d.summary = in, out, d.summary[:0]
	d.form = d.expectedForm()
	if in.Chunk != nil {
		d.sctp(in.Chunk)
	}
	if err := d.enter(in.Layer, in.Data); err != nil {
		out.Error = printable(err.Error())
	}
	if in.Truncated {
		d.caution("the capture kept only the start of the frame")
	}
	out.Summary = strings.Join(d.summary, " | ")
	return out
}

// Flush warns of the messages that are still unfinished, and forgets them.
func (d *Decoder) Flush() {
	d.calls.Drain()
	d.segments.Drain()
}

func (d *Decoder) enter(layer capture.Layer, b []byte) error {
	switch layer {
	case capture.LAPB:
		return d.lapb(b)
	case capture.XOT:
		return d.xot(b)
	case capture.X25:
		return d.x25(b, inOrder)
	case capture.APPath:
		return d.appath(b, nil)
	case capture.M3UA, capture.M2UA, capture.SUA, capture.IUA:
		return d.adaptation(layer, b)
	case capture.M2PA:
		return d.m2pa(b)
	case capture.MTP2:
		return d.mtp2(b)
	case capture.MTP3:
		return d.mtp3(b, 0)
	case capture.SCCP:
		return d.sccp(mtp3.Transfer{Data: b})
	case capture.TCAP:
		return d.tcap(b, anyApplication)
	case capture.SCTP:
	default:
		d.data(b)
	}
	return nil
}

// layer adds one to the message, with its part of the summary. The label is that of the last that has one.
func (d *Decoder) layer(f Field, label, details string) {
	d.out.Layers = append(d.out.Layers, f)
	if label != "" {
		d.out.Label = label
	}
	if part := strings.TrimSpace(label + details); part != "" {
		d.summary = append(d.summary, part)
	}
}

// data adds octets that no codec here knows.
func (d *Decoder) data(b []byte) {
	if len(b) == 0 {
		return
	}
	if d.out.Label == "" {
		d.out.Label = "data"
	}
	d.layer(group("data", number("length", len(b)), octets("value", b)), "", "data "+brief(b))
}

func (d *Decoder) caution(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !strings.Contains(d.out.Warning, warning) {
		d.out.Warning = strings.TrimPrefix(d.out.Warning+"; "+warning, "; ")
	}
}

func (d *Decoder) unfinished(frame int, what string) {
	if d.warn != nil {
		d.warn(fmt.Sprintf("frame %d: the rest of this %s is missing", frame, what))
	}
}

// from returns what follows the first n octets, if anything does.
func from(b []byte, n int) []byte { return b[min(n, len(b)):] }

var chunkNames = map[uint8]string{
	0: "DATA", 1: "INIT", 2: "INIT ACK", 6: "ABORT", 7: "SHUTDOWN", 8: "SHUTDOWN ACK", 9: "ERROR", 10: "COOKIE ECHO",
	11: "COOKIE ACK", 12: "ECNE", 13: "CWR", 14: "SHUTDOWN COMPLETE", 64: "I-DATA", 128: "ASCONF ACK", 130: "RE-CONFIG",
	192: "FORWARD TSN", 193: "ASCONF",
}

func (d *Decoder) sctp(c *capture.Chunk) {
	name := nameIn(chunkNames, "chunk", c.Type)
	f := group("sctp", text("type", key(name)))
	if d.in.Layer == capture.SCTP && !c.Retransmitted {
		f.addOctets("value", d.in.Data)
		d.layer(f, "SCTP "+name, "")
		return
	}
	f.add(number("stream", c.Stream), number("tsn", c.TSN), number("payload_protocol", c.PayloadProtocol))
	switch {
	case c.Retransmitted:
		f.add(flag("retransmitted", true))
		d.layer(f, "SCTP "+name+" again", fmt.Sprintf(" tsn=%d", c.TSN))
	case d.in.Layer == capture.Unknown:
		d.layer(f, "SCTP "+name, fmt.Sprintf(" stream=%d protocol=%d", c.Stream, c.PayloadProtocol))
	default:
		d.layer(f, "", "")
	}
}
