package sim

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/x25"
)

var errInterrupted = errors.New("interrupted")

// Exchange places a call, sends one request, and clears the call. Call it outside a turn of the loop.
// Its error says whether the request can have been performed.
func Exchange(p *process.Process, d line.Dialer, path uint8, r appath.Request) (response appath.Message, err error) {
	var t *NSSP
	var answered, sent bool
	err = p.Run(func(now time.Time) (process.Stop, error) {
		t = StartNSSP(p.Log, NSSPConfig{Dialer: d, Calls: 1, Paths: []uint8{path}, Failed: func(_ time.Time, cause error) {
			if cleared, ok := errors.AsType[*x25.PeerError](cause); ok && len(t.waiting) > 0 && cleared.Type == x25.ClearRequest {
				cause = fmt.Errorf("%w; the gateway's log says why it refused a call from %v", cause, d.Setup.Calling)
			}
			p.Finish(cause)
		}})
		t.Submit(now, r, func(_ time.Time, m appath.Message, err error) {
			response, answered = m, err == nil
			response.Data = bytes.Clone(m.Data)
			p.Finish(err)
		})
		p.Loop.After(r.Timeout, func(time.Time) {
			if len(t.waiting) > 0 {
				p.Finish(fmt.Errorf("%s did not take the call and reset path %d in %v", d.Remote, path, r.Timeout))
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
