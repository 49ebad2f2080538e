package decode

import (
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

const segmentsSize = 256 // without their data

// segmentKey tells messages apart. It has the DPC too, as a relay's capture has each segment on its way
// in and on its way out.
type segmentKey struct {
	opc, dpc  mtp3.PointCode
	calling   sccp.Address
	reference uint32
}

type segments struct {
	began     int // the frame of the first
	remaining uint8
	data      []byte
}

// reassemble reports whether m completes a message, whose data it then has.
func (d *Decoder) reassemble(t mtp3.Transfer, m *sccp.Message) bool {
	key := segmentKey{t.OPC, t.DPC, m.Calling, m.Segment.Reference}
	s, ok := d.segments.Get(key)
	switch {
	case ok && !m.Segment.First && m.Segment.Remaining == s.remaining: // seen on a second link
		return false
	case m.Segment.First:
		if ok && s.remaining != m.Segment.Remaining {
			d.abandonSegments(s)
		}
		s = &segments{began: d.in.Frame}
	case !ok || m.Segment.Remaining != s.remaining-1:
		d.caution("an earlier segment is missing")
		d.data(m.Data)
		return false
	}
	if s.remaining, s.data = m.Segment.Remaining, append(s.data, m.Data...); s.remaining > 0 {
		d.segments.Put(key, s, segmentsSize+cap(s.data))
		return false
	}
	d.segments.Delete(key)
	m.Data = s.data
	return true
}

func (d *Decoder) abandonSegments(s *segments) { d.unfinished(s.began, "segmented SCCP message") }
