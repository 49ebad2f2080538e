package console

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/spbridge/spbridge/internal/probe"
	"github.com/spbridge/spbridge/internal/report"
)

// maxSS7Commands is how many of the SS7 commands may run at once, of all kinds together.
const maxSS7Commands = 4

func (a *API) routeSS7() {
	running := make(slots, maxSS7Commands)
	for _, empty := range []func() probe.Request{
		func() probe.Request { return new(probe.Invoke) },
		func() probe.Request { return new(probe.Audit) },
		func() probe.Request { return new(probe.MRVT) },
		func() probe.Request { return new(probe.SRVT) },
	} {
		serve := func(w http.ResponseWriter, r *http.Request) error { return a.serveSS7(w, r, empty()) }
		a.routes.Handle("POST "+apiRoot+"/ss7/"+empty().Verb(), running.limit("SS7 commands", serve))
	}
}

// serveSS7 sends its header at once, as the report may take longer than a response may.
func (a *API) serveSS7(w http.ResponseWriter, r *http.Request, asked probe.Request) error {
	body := asked // which a JSON null would make nil
	if err := readBody(r, &body); err != nil {
		return err
	}
	reports := make(chan probe.Report, 1)
	var cancel func(now time.Time)
	var refusal error
	if err := a.turn(func(now time.Time) {
		cancel, refusal = a.cfg.Probe(now, asked, func(r probe.Report) { reports <- r })
	}); err != nil {
		return err
	}
	log := a.cfg.Log.With("verb", "ss7-"+asked.Verb(), "what", asked.Summary(), "by", who(r))
	switch {
	case errors.Is(refusal, probe.ErrRequest): // whose text may quote a parameter
		log.Warn("action refused", report.Cause(probe.ErrRequest))
		return fail(http.StatusBadRequest, "%v", refusal)
	case refusal != nil:
		log.Warn("action refused", report.Cause(refusal))
		return refused(refusal)
	}
	log.Info("action")
	w.Header().Set("Content-Type", "application/json")
	send(w, nil)
	defer context.AfterFunc(r.Context(), func() { a.cfg.Loop.Do(cancel) })()
	result := <-reports
	log.Info("action ended", "failed", result.Failure != "")
	b, _ := json.Marshal(result) // nothing in it can fail
	send(w, append(b, '\n'))
	return nil
}

// Probe has the gateway carry out a request, and waits for its report.
func (c *Client) Probe(ctx context.Context, asked probe.Request) (result probe.Report, err error) {
	body, err := json.Marshal(asked)
	if err != nil {
		return result, err
	}
	err = c.do(ctx, http.MethodPost, "/ss7/"+asked.Verb(), body, func(r *http.Response) error {
		if err := json.NewDecoder(r.Body).Decode(&result); err != nil {
			return fmt.Errorf("the gateway began it, but gave no report, so its outcome is not known: %w", err)
		}
		return nil
	})
	return result, err
}
