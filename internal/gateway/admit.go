package gateway

import (
	"bytes"
	"encoding/hex"
	"log/slog"
	"time"

	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/x25"
)

// admit gives an incoming call to the terminal that it is from, or clears it.
func (g *Gateway) admit(now time.Time, lineName string, c *line.Call) (accepted bool) {
	setup := c.Setup()
	t := g.byAddress[setup.Calling]
	refuse := func(peer string, d x25.Diagnostic, why string) bool {
		g.log.Refusal(now, report.Key{Peer: peer, Event: "call refused", Detail: why}, c.Peer,
			slog.String("calling", setup.Calling.String()), slog.String("user_data", hex.EncodeToString(setup.UserData)))
		c.Clear(now, d)
		return false
	}
	switch {
	case t == nil:
		return refuse(lineName, x25.InvalidCallingAddress, "no terminal has this calling address")
	case !t.Allow.Admits(c.Peer):
		return refuse(t.Name, x25.InvalidCallingAddress, "the source is not in the terminal's allow list")
	case !bytes.Equal(setup.UserData, t.Paths.Profile.CallUserData):
		return refuse(t.Name, x25.CallSetupProblem, "the call user data is not "+hex.EncodeToString(t.Paths.Profile.CallUserData))
	case t.station != nil && t.station.Calls() >= t.MaxCalls:
		return refuse(t.Name, x25.NoChannelAvailable, "the terminal has as many calls as max_calls allows")
	}
	if c.Accept(now) != nil {
		return false
	}
	t.attach(now, c)
	return true
}
