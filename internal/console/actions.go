package console

import (
	"errors"
	"log/slog"
	"net/http"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/status"
)

// action is a [status.Action] in JSON.
type action struct {
	Verb status.Verb `json:"verb"`
	Name string      `json:"name,omitempty"`
	Call uint64      `json:"call,omitempty"`
}

func (a *API) serveAction(w http.ResponseWriter, r *http.Request) error {
	var asked action
	if err := readBody(r, &asked); err != nil {
		return err
	}
	object := slog.String("name", asked.Name)
	switch asked.Verb {
	case status.BlockTerminal, status.UnblockTerminal, status.BlockUplink, status.UnblockUplink, status.ResetPaths:
	case status.ClearCall:
		object = slog.Uint64("call", asked.Call)
	default:
		return fail(http.StatusBadRequest, "%.40q is no verb", asked.Verb)
	}
	var refusal error
	if err := a.turn(func(now time.Time) {
		refusal, a.latest = a.cfg.Gateway.Act(now, status.Action(asked)), latest{}
	}); err != nil {
		return err
	}
	if refusal != nil {
		a.cfg.Log.Warn("action refused", "verb", asked.Verb, object, "by", who(r), report.Cause(refusal))
		return refused(refusal)
	}
	a.cfg.Log.Info("action", "verb", asked.Verb, object, "by", who(r))
	w.WriteHeader(http.StatusNoContent)
	return nil
}

func (a *API) serveReload(w http.ResponseWriter, r *http.Request) error {
	if err := a.turn(func(time.Time) {}); err != nil {
		return err
	}
	result, err := a.cfg.Reload(who(r))
	_ = a.turn(func(time.Time) { a.latest = latest{} }) // a stuck loop shows no snapshot anyway
	if problems, ok := errors.AsType[config.Problems](err); ok {
		return &failure{http.StatusUnprocessableEntity, "the file has mistakes, so the old configuration goes on", problems}
	}
	if err != nil {
		return fail(http.StatusUnprocessableEntity, "%v", err)
	}
	return reply(w, Reloaded{orEmpty(result.Changes), orEmpty(result.Warnings)})
}
