package line

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/iua"
)

// checkRequest refuses what a signalling gateway with only the line's terminals could not pass on.
func (a *association) checkRequest(p iua.Primitive) error {
	switch {
	case p.Type == iua.TEIQueryRequest || p.Type == iua.TEIStatusRequest:
		return nil
	case p.SAPI != iua.SAPIPacket:
		return iua.UnrecognizedSAPI.Errorf("DLCI", "SAPI %d is not that of X.25", p.SAPI)
	case !slices.Contains(a.line.cfg.IUA.TEIs, p.TEI):
		return iua.UnassignedTEI.Errorf("DLCI", "no terminal has TEI %d", p.TEI)
	default:
		return nil
	}
}

// answer plays the signalling gateway. There is no D channel, so each request succeeds at once.
func (a *association) answer(now time.Time, p *iua.Primitive) {
	teis := a.line.cfg.IUA.TEIs
	switch d := a.links[p.DataLink]; p.Type {
	case iua.TEIQueryRequest: // its DLCI is ignored (RFC 4233 §3.3.3.4)
		for _, tei := range teis {
			id := iua.DataLink{Interface: p.Interface, SAPI: iua.SAPIPacket, TEI: tei}
			a.send(iua.Primitive{Type: iua.TEIStatusIndication, DataLink: id, Assigned: true})
		}
	case iua.TEIStatusRequest:
		a.send(iua.Primitive{Type: iua.TEIStatusConfirm, DataLink: p.DataLink, Assigned: slices.Contains(teis, p.TEI)})
	case iua.EstablishRequest:
		if a.send(iua.Primitive{Type: iua.EstablishConfirm, DataLink: p.DataLink}) && d == nil {
			a.establish(now, p.DataLink)
		}
	case iua.ReleaseRequest:
		a.send(iua.Primitive{Type: iua.ReleaseConfirm, DataLink: p.DataLink})
		d.drop(now, errReleased)
	case iua.DataRequest:
		d.receive(now, p.Data)
	default:
	}
}
