package gateway

import (
	"bytes"
	"encoding/hex"
	"log/slog"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/x25"
)

// admit gives an incoming call to the terminal that it is from, or clears it.
func (g *Gateway) admit(now time.Time, c *line.Call) (accepted bool) {
	if channel, permanent := c.Permanent(); permanent {
		g.byCircuit[config.Circuit{Line: c.Line, Channel: channel}].attach(now, c)
		return true
	}
	t, userData := g.byAddress[c.Calling], c.Setup().UserData
	refuse := func(peer string, d x25.Diagnostic, why string) bool {
		g.log.Refusal(now, report.Key{Peer: peer, Event: "call refused", Detail: why}, c.Peer,
			slog.String("calling", c.Calling.String()), slog.String("user_data", hex.EncodeToString(userData)))
		c.Clear(now, d)
		return false
	}
	switch {
	case c.Calling == x25.Address{}:
		return refuse(c.Line, x25.InvalidCallingAddress, "the call has no calling address; a serial line's address key can stand in for it")
	case t == nil:
		return refuse(c.Line, x25.InvalidCallingAddress, "no terminal has this calling address")
	case c.Peer.IsValid() && !t.Allow.Admits(c.Peer):
		return refuse(t.Name, x25.InvalidCallingAddress, "the source is not in the terminal's allow list")
	case t.Lines != nil && !slices.Contains(t.Lines, c.Line):
		return refuse(t.Name, x25.InvalidCallingAddress, "line "+c.Line+" is not among the terminal's lines")
	case !bytes.Equal(userData, t.Paths.Profile.CallUserData):
		return refuse(t.Name, x25.CallSetupProblem, "the call user data is not "+hex.EncodeToString(t.Paths.Profile.CallUserData))
	case t.peer.station != nil && t.peer.station.Calls() >= t.MaxCalls:
		return refuse(t.Name, x25.NoChannelAvailable, "the terminal has as many calls as max_calls allows")
	case g.stopping:
		return refuse(t.Name, x25.NoInformation, "the gateway is stopping")
	}
	if c.Accept(now) != nil {
		return false
	}
	t.peer.attach(now, c)
	return true
}
