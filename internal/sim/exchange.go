package sim

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/x25"
)

var errInterrupted = errors.New("interrupted")

// Exchange places a call, sends one request, and clears the call. Call it outside a turn of the loop.
// Its error says whether the request can have been performed.
func Exchange(p *process.Process, cfg NSSPConfig, r appath.Request) (response appath.Message, err error) {
	var t *NSSP
	var answered, sent bool
	err = p.Run(func(now time.Time) (process.Stop, error) {
		cfg.Calls, cfg.Failed = 1, func(_ time.Time, cause error) {
			if cleared, ok := errors.AsType[*x25.PeerError](cause); ok && len(t.waiting) > 0 && cleared.Type == x25.ClearRequest {
				cause = fmt.Errorf("%w; the gateway's log says why it refused a call from %v", cause, cfg.Setup.Calling)
			}
			p.Finish(cause)
		}
		if t, err = StartNSSP(p.Host(), cfg); err != nil {
			return nil, err
		}
		t.Submit(now, r, func(_ time.Time, m appath.Message, err error) {
			response, answered = m, err == nil
			response.Data = bytes.Clone(m.Data)
			p.Finish(err)
		})
		p.Loop.After(r.Timeout, func(time.Time) {
			switch {
			case len(t.waiting) == 0:
			case t.Calls() == 0:
				p.Finish(fmt.Errorf("no call came up on %s in %v", cfg.Lines[0].Name, r.Timeout))
			default:
				p.Finish(fmt.Errorf("%s took the call, but did not answer the path's reset in %v; check the profile", cfg.Lines[0].Name, r.Timeout))
			}
		})
		return func(now time.Time, done func()) {
			sent = len(t.waiting) == 0
			p.StopOf(t)(now, done)
		}, nil
	})
	p.Loop.Do(func(time.Time) {
		switch err = cmp.Or(err, errInterrupted); {
		case answered:
			err = nil
		case sent:
			err = fmt.Errorf("%w; the request may have been performed", err)
		default:
			err = fmt.Errorf("%w; the request was not sent", err)
		}
	})
	return response, err
}
