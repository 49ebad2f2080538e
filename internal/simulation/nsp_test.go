package simulation

import (
	"time"

	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/memnet"
	"github.com/spbridge/spbridge/internal/procedure"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// nsp is a service point that performs whatever reaches it, however often.
type nsp struct {
	*ss7.Node // nil while it is down
	world     *world
	host      *memnet.Host
	cfg       ss7.Config
}

func newNSP(w *world) *nsp {
	own, far := sim.PointCodes(w.variant)
	n := &nsp{world: w, cfg: ss7.Config{Variant: w.variant, PointCode: far, SSN: ase.SSN}}
	for _, u := range w.gateway.cfg.Node.Uplinks {
		u.Listen, u.Connect, u.Adjacent = u.Connect, u.Listen, own
		n.cfg.Uplinks = append(n.cfg.Uplinks, u)
	}
	n.start(false)
	return n
}

// start may announce that the NSP has lost its dialogues.
func (n *nsp) start(announce bool) {
	w := n.world
	n.host = w.net.NewHost()
	n.host.Arrived = w.reachesPeer
	responder := &bridge.Responder{Perform: n.perform, Refused: func(time.Time, tcap.Route, error) {}}
	n.Node = must(ss7.Start(w.loop, n.host, w.newLog("nsp"), n.cfg, responder))
	if !announce {
		return
	}
	manager := procedure.New(procedure.Config{Stack: n.TCAP})
	timer := w.loop.Watch(manager)
	n.Serve(procedure.SSN, manager)
	n.Changed = func(now time.Time) {
		manager.Resume(now)
		timer.Touch()
	}
	manager.Reset(w.loop.Now(), tcap.Route{Remote: sccp.Address{PointCode: n.cfg.Uplinks[0].Adjacent}})
}

func (n *nsp) crash(noticed time.Duration) {
	n.host.Crash(noticed)
	n.Node = nil
}

func (n *nsp) perform(_ time.Time, op *bridge.Operation) {
	w, node := n.world, n.Node
	o := w.oracle.performed(op.Code, op.Data)
	if w.befalls(&w.weather.nspSilence, "operations left unanswered") {
		op.Ignore()
		return
	}
	w.after(w.upTo(5*time.Millisecond+w.weather.nspDelay), func() {
		if n.Node == node {
			w.oracle.answered(o, n.answer(op, o))
		}
	})
}

// answer returns the response that docs/bridging.md makes of it. An answer that cannot be sent is lost like any other.
func (n *nsp) answer(op *bridge.Operation, o *order) (response []byte) {
	w := n.world
	switch now := w.loop.Now(); w.IntN(40) {
	case 0:
		indication := byte(o.number)
		_ = op.Error(now, ase.ServiceInformationError, ase.Indication(indication))
		return []byte{0xFF, 0xFC, indication}
	case 1:
		_ = op.Reject(now, tcap.InvokeResourceLimitation)
		return []byte(rejected)
	case 2:
		op.Abort(now)
		return []byte(aborted)
	case 3:
		_ = op.Result(now, nil)
		return nil
	default:
		response = o.result(w.size())
		_ = op.Result(now, response)
		return response
	}
}
