package decode

import (
	"fmt"
	"hash/maphash"

	"github.com/spbridge/spbridge/internal/capture"
	"github.com/spbridge/spbridge/sigtran/iua"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// iua adds the data link to f, which has a primitive's parameters, and goes on to X.25 if it carries that.
func (d *Decoder) iua(f Field, label, details string, m ua.Message) error {
	p, err := iua.Parse(m)
	if err != nil {
		d.layer(f, label, details)
		return err
	}
	f.add(number("sapi", p.SAPI), number("tei", p.TEI))
	details += fmt.Sprintf(" sapi=%d tei=%d", p.SAPI, p.TEI)
	switch p.Type {
	case iua.ReleaseRequest, iua.ReleaseIndication:
		f.add(number("reason", p.Reason).noting(p.Reason.String()))
		details += " reason=" + p.Reason.String()
	case iua.TEIStatusConfirm, iua.TEIStatusIndication:
		f.add(flag("assigned", p.Assigned))
		details += fmt.Sprint(" assigned=", p.Assigned)
	}
	if d.layer(f, label, details); p.SAPI != iua.SAPIPacket || p.Type != iua.DataRequest && p.Type != iua.DataIndication {
		return nil
	}
	onLink := *d.in
	onLink.Flow = d.dataLinkFlow(&p)
	d.in = &onLink
	return d.x25(p.Data, inOrder)
}

// dataLinkFlow makes a line of a data link, as each has its own packet layer (X.31). The directions of an
// association are paired by the addresses that each was first seen with.
func (d *Decoder) dataLinkFlow(p *iua.Primitive) capture.Flow {
	type dataLink struct {
		association uint64
		iua.DataLink
		name string
	}
	flow := d.in.Flow
	if flow.Side = uint8(bit(p.Type == iua.DataIndication)); flow.ID == 0 {
		return flow
	}
	association, ok := d.associations.Get(flow.ID)
	if !ok {
		if association = flow.ID; d.in.Chunk != nil {
			association = maphash.Comparable(d.seed, [2]string{min(flow.From, flow.To), max(flow.From, flow.To)})
		}
		d.associations.Put(flow.ID, association, 0)
	}
	flow.ID = maphash.Comparable(d.seed, dataLink{association, p.DataLink, string(p.InterfaceText)}) | 1<<63
	return flow
}
