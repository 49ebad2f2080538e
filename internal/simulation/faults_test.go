package simulation

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/memnet"
	"github.com/spbridge/spbridge/internal/status"
)

// longestFault outlasts the terminals' retransmissions, X.25's time-outs for data, LAPB's tries and the uplinks' heartbeats.
const longestFault = 45 * time.Second

// weather is the faults that last for a while, most as the chance of each message meeting them.
type weather struct {
	frameRepeats, responseLoss        float64
	signallingLoss, signallingRepeats float64
	nspSilence                        float64
	nspDelay                          time.Duration

	spells int // of any fault, that have not ended
}

func (w *world) befalls(chance *float64, what string) bool {
	if *chance == 0 || w.Float64() >= *chance {
		return false
	}
	w.tally[what]++
	return true
}

// fault is something that goes wrong, and is mended by itself. It reports whether there was anything to strike at.
type fault struct {
	name   string
	strike func(w *world) bool
}

var faults = []fault{
	{"cable loses frames", onCable(func(w *world, t *terminal) { spell(w, &t.wire.Loss, 0.2) })},
	{"cable has bit errors", onCable(func(w *world, t *terminal) { spell(w, &t.wire.BitErrors, 3e-4) })},
	{"cable repeats frames", onCable(func(w *world, _ *terminal) { spell(w, &w.weather.frameRepeats, 0.2) })},
	{"cable falls silent", onCable(func(w *world, t *terminal) { spell(w, &t.wire.Silent, true) })},
	{"device is unplugged", onCable((*world).unplug)},
	{"connection is cut", onConnection(func(_ *world, c *memnet.Conn) { c.Cut() })},
	{"connection stalls", onConnection(func(w *world, c *memnet.Conn) { c.Stall(w.upTo(longestFault)) })},
	{"connection is slow", onConnection(func(w *world, c *memnet.Conn) { spell(w, &c.Delay, w.upTo(3*time.Second)) })},
	{"network loses signalling", func(w *world) bool { return spell(w, &w.weather.signallingLoss, 0.1) }},
	{"network repeats answers", func(w *world) bool { return spell(w, &w.weather.signallingRepeats, 0.3) }},
	{"NSP is slow", func(w *world) bool { return spell(w, &w.weather.nspDelay, 3*w.timeout) }},
	{"NSP leaves operations unanswered", func(w *world) bool { return spell(w, &w.weather.nspSilence, 0.3) }},
	{"NSP restarts", (*world).restartNSP},
	{"terminals lose messages", func(w *world) bool { return spell(w, &w.weather.responseLoss, 0.3) }},
	{"terminal restarts", (*world).restartTerminal},
	{"gateway is killed", (*world).kill},
	{"gateway is killed in a commit", (*world).killInCommit},
	{"gateway restarts", onGateway((*world).restartGateway)},
	{"gateway is cut off", onGateway((*world).cutOff)},
	{"disk is full", func(w *world) bool { return w.journal && spell(w, &w.gateway.disk.full, true) }},
	{"operator reloads", onGateway((*world).reload)},
	{"operator blocks a terminal", onGateway((*world).blockTerminal)},
	{"operator blocks an uplink", onGateway((*world).blockUplink)},
	{"operator clears a call", onGateway((*world).clearCall)},
	{"operator resets paths", onGateway((*world).resetPaths)},
}

// chooseFaults leaves many out, as some hide what others would show.
func (w *world) chooseFaults() (chosen []fault) {
	for _, i := range w.Perm(len(faults))[:3+w.IntN(len(faults)-2)] {
		chosen = append(chosen, faults[i])
	}
	return chosen
}

func (w *world) strike(f fault) {
	if w.tell("fault: %s", f.name); f.strike(w) {
		w.tally[f.name]++
	}
}

// mend ends a fault within the given time.
func (w *world) mend(within time.Duration, how func()) {
	w.weather.spells++
	w.after(w.upTo(within), func() {
		w.weather.spells--
		how()
	})
}

// spell gives a setting a value for a while.
func spell[T any](w *world, setting *T, value T) bool {
	*setting = value
	w.mend(longestFault, func() { *setting = *new(T) })
	return true
}

func onCable(strike func(w *world, t *terminal)) func(*world) bool {
	return func(w *world) bool {
		cabled := slices.DeleteFunc(slices.Clone(w.terminals), func(t *terminal) bool { return !t.cable })
		if len(cabled) > 0 {
			strike(w, pick(w.dice, cabled...))
		}
		return len(cabled) > 0
	}
}

// onConnection strikes at either direction of a call or an association.
func onConnection(strike func(w *world, c *memnet.Conn)) func(*world) bool {
	return func(w *world) bool {
		conns := w.gateway.host.Conns()
		if len(conns) > 0 {
			c := pick(w.dice, conns...)
			strike(w, pick(w.dice, c, c.Peer()))
		}
		return len(conns) > 0
	}
}

func onGateway(strike func(w *world)) func(*world) bool {
	return func(w *world) bool {
		serving := w.gateway.serving()
		if serving {
			strike(w)
		}
		return serving
	}
}

func (w *world) unplug(t *terminal) {
	device := pick(w.dice, gatewayPort(t.number), terminalPort(t.number))
	w.net.Plug(device, false)
	w.mend(longestFault/4, func() { w.net.Plug(device, true) })
}

// notice is how long a crash is hidden from the peers: not at all when a process dies, but a while when its machine does.
func (w *world) notice() time.Duration { return either(w.oneIn(3), w.upTo(longestFault), 0) }

const longestRestart = 5 * time.Second

func (w *world) restartNSP() bool {
	if w.nsp.Node == nil {
		return false
	}
	w.nsp.crash(w.notice())
	w.mend(longestRestart, func() { w.nsp.start(w.oneIn(2)) })
	return true
}

func (w *world) restartTerminal() bool {
	t := pick(w.dice, w.terminals...)
	if t.NSSP == nil {
		return false
	}
	w.tell("terminal %d has crashed", t.number)
	t.crash(w.notice())
	w.mend(longestRestart, t.start)
	return true
}

func (w *world) kill() bool {
	if w.gateway.Gateway == nil {
		return false
	}
	w.gateway.end(w.notice())
	w.mend(longestRestart, w.gateway.start)
	return true
}

func (w *world) killInCommit() bool {
	return w.journal && spell(w, &w.gateway.disk.committed, func() { w.kill() })
}

func (w *world) restartGateway() {
	w.gateway.stop(func() {
		w.gateway.end(0)
		w.mend(longestRestart, w.gateway.start)
	})
}

// cutOff is what its peers see of a gateway that stands still: nothing passes, and then all comes at once.
func (w *world) cutOff() {
	d := w.upTo(longestFault)
	for _, c := range w.gateway.host.Conns() {
		c.Stall(d)
		c.Peer().Stall(d)
	}
}

func (w *world) reload() {
	e := &w.gateway.edits
	if edit := pick(w.dice, nil, &e.xotLine, &e.cables, &e.uplink, &e.patience); edit != nil {
		*edit = !*edit
	} else {
		e.renames++
	}
	w.gateway.reload()
}

func (w *world) blockTerminal() {
	s, terminal := w.gateway, w.IntN(len(w.terminals))
	s.act(status.Action{Verb: status.BlockTerminal, Name: s.edits.name(terminal)})
	w.mend(longestFault/4, func() { s.act(status.Action{Verb: status.UnblockTerminal, Name: s.edits.name(terminal)}) })
}

func (w *world) blockUplink() {
	name := uplinkName(w.IntN(uplinks))
	w.gateway.act(status.Action{Verb: status.BlockUplink, Name: name})
	w.mend(longestFault, func() { w.gateway.act(status.Action{Verb: status.UnblockUplink, Name: name}) })
}

func (w *world) clearCall() {
	if calls := pick(w.dice, w.gateway.Snapshot(w.loop.Now()).Terminals...).Calls; len(calls) > 0 {
		w.gateway.act(status.Action{Verb: status.ClearCall, Call: pick(w.dice, calls...).ID})
	}
}

func (w *world) resetPaths() {
	w.gateway.act(status.Action{Verb: status.ResetPaths, Name: w.gateway.edits.name(w.IntN(len(w.terminals)))})
}
