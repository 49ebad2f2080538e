package gateway

import (
	"bytes"
	"encoding/hex"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/x25"
)

// admit gives an incoming call to the terminal that it is from, or clears it.
func (g *Gateway) admit(now time.Time, c *line.Call) (accepted bool) {
	if channel, permanent := c.Permanent(); permanent {
		p := g.byCircuit[config.Circuit{Line: c.Line, Channel: channel}]
		if p != nil { // which it may not be on a line that is closing
			p.attach(now, c)
		}
		return p != nil
	}
	p := g.byAddress[c.Calling]
	d, why := vet(p, c)
	switch {
	case why != "":
	case p.station != nil && p.station.Calls() >= p.terminal.MaxCalls:
		d, why = x25.NoChannelAvailable, "the terminal has as many calls as max_calls allows"
	case p.blocked:
		why = "the terminal is blocked"
	case g.stopping:
		why = errStopping.Error()
	case c.Accept(now) == nil:
		p.attach(now, c)
		return true
	default:
		return false
	}
	name := c.Line
	if p != nil {
		if name = p.Name; p.condition.Health == status.Idle || p.condition.Health == status.Degraded {
			p.condition.Set(now, status.Degraded, "refused", errors.New(why))
		}
	}
	g.log.Refusal(now, report.Key{Peer: name, Event: "call refused", Detail: why}, c.Peer,
		slog.String("calling", c.Calling.String()), slog.String("user_data", hex.EncodeToString(c.Setup().UserData)))
	c.Clear(now, d)
	return false
}

// vet returns why the configuration does not let a call be p's, if it does not.
func vet(p *peer, c *line.Call) (d x25.Diagnostic, why string) {
	switch {
	case c.Calling == x25.Address{}:
		return x25.InvalidCallingAddress, "the call has no calling address; a serial line's address key can stand in for it"
	case p == nil:
		return x25.InvalidCallingAddress, "no terminal has this calling address"
	case c.Peer.IsValid() && !p.terminal.Allow.Admits(c.Peer):
		return x25.InvalidCallingAddress, "the source is not in the terminal's allow list"
	case p.terminal.Lines != nil && !slices.Contains(p.terminal.Lines, c.Line):
		return x25.InvalidCallingAddress, "line " + c.Line + " is not among the terminal's lines"
	case !bytes.Equal(c.Setup().UserData, p.Paths.Profile.CallUserData):
		return x25.CallSetupProblem, "the call user data is not " + hex.EncodeToString(p.Paths.Profile.CallUserData)
	default:
		return x25.NoInformation, ""
	}
}

// stillAdmits holds a call that is up against a new configuration.
func (g *Gateway) stillAdmits(p *peer, c *line.Call) bool {
	channel, permanent := c.Permanent()
	switch settings := g.cfg.Line(c.Line); {
	case p.removed || settings == nil || settings.Listen != "" && !settings.Allow.Admits(c.Peer):
		return false
	case permanent:
		return g.byCircuit[config.Circuit{Line: c.Line, Channel: channel}] == p && (p.terminal == nil || !c.Peer.IsValid() || p.terminal.Allow.Admits(c.Peer))
	case p.nsp != nil:
		return true
	default:
		_, why := vet(p, c)
		return why == "" && g.byAddress[c.Calling] == p
	}
}
