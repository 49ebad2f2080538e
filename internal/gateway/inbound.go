package gateway

import (
	"fmt"
	"log/slog"
	"time"

	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/procedure"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// door is the TC-user of the gateway's own subsystem.
type door struct {
	gateway   *Gateway
	responder bridge.Responder
}

// Notify implements [tcap.User].
func (d *door) Notify(now time.Time, e tcap.Event) {
	route := e.Dialogue.Route()
	if e.Kind == tcap.EventUnidirectional && route.Local.Title.Format != sccp.NoTitle {
		d.gateway.procedures.Notify(now, e) // our title leads here, whichever subsystem was called
		return
	}
	route.Priority = procedure.AnswerPriority
	_ = e.Dialogue.SetRoute(route) // it fails for a Unidirectional, which gets no answer
	d.responder.Notify(now, e)
}

// perform gives an operation from the SS7 side to the first [[inbound]] entry that covers it.
func (g *Gateway) perform(now time.Time, o *bridge.Operation) {
	for i := range g.cfg.Inbound {
		in := &g.cfg.Inbound[i]
		if !in.Covers(o) {
			continue
		}
		switch o.FromGateway = in.FromGateway(o); {
		case g.stopping:
			o.Unavailable(now)
			g.refused(now, o.From, fmt.Errorf("%v came while the gateway is stopping", o.Code))
		case g.peers[in.To].blocked:
			o.Unavailable(now)
			g.refused(now, o.From, fmt.Errorf("%v is for %s, which is blocked", o.Code, in.To))
		default:
			g.peers[in.To].open().bridge.Deliver(now, o, in.Request(o))
		}
		return
	}
	_ = o.Reject(now, tcap.UnrecognizedOperation) // if that is lost, the peer's own timer runs
	g.refused(now, o.From, fmt.Errorf("no [[inbound]] covers %v with service class %d", o.Code, o.ServiceClass))
}

func (g *Gateway) refused(now time.Time, route tcap.Route, cause error) {
	from := route.Remote.PointCode
	g.log.Event(now, slog.LevelWarn, report.Key{Peer: g.node.NameOf(from), Event: "operation refused"},
		slog.Int("point_code", int(from)), report.Cause(cause))
}
