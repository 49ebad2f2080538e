package probe

import (
	"cmp"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/procedure"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

const (
	// defaultTimeout is for an operation that has no timer in the annex.
	defaultTimeout = 5 * time.Second
	// MaxPriority is the highest of MTP.
	MaxPriority = 3
)

// Invoke asks for an operation to be sent, and for what follows to be recorded.
type Invoke struct {
	Operation
	To       string  `json:"to,omitempty"`
	SSN      uint8   `json:"ssn,omitzero"`
	Priority *uint8  `json:"priority,omitempty"`
	Context  string  `json:"application_context,omitempty"`
	Seconds  float64 `json:"seconds,omitzero"` // the time-out; the operation's timer if zero
}

// Verb implements [Request].
func (*Invoke) Verb() string { return "invoke" }

// Summary implements [Request].
func (v *Invoke) Summary() string { return summary(v.Name, v.To) }

func (v *Invoke) plan(p *Prober, cfg *config.Config) (plan, error) {
	to, err := findTarget(cfg, v.To)
	if err != nil {
		return plan{}, err
	}
	t, invoke, err := v.encode(to.rule.Wrapper)
	if err != nil {
		return plan{}, err
	}
	if v.Seconds < 0 || v.Seconds > config.MaxTimeout.Seconds() {
		return plan{}, mistakef("the time-out can be up to %v", config.MaxTimeout)
	}
	invoke.Timeout = cmp.Or(time.Duration(v.Seconds*float64(time.Second)), timeout(t))
	route := to.route(cfg, v.SSN)
	start := func(now time.Time, j *job) error { return j.begin(now, route, t, &invoke, v.Seconds != 0) }
	if m, ok := management[partOne(t)]; ok { // in SCCP class 0 with no option (appendix B, table 4.23)
		route.Local.SSN, route.Remote.SSN = procedure.SSN, cmp.Or(v.SSN, procedure.SSN)
		route.Priority, route.Unordered, route.NoReturn = m.priority, true, true
		start = func(now time.Time, j *job) error { return j.manage(now, route, &invoke, m.answer) }
	} else {
		route.Context = to.rule.Route.Context
	}
	err = v.adjust(&route)
	return p.toward(to.name, route.Remote, start), err
}

func (v *Invoke) adjust(route *tcap.Route) (err error) {
	if v.Priority != nil {
		if route.Priority = *v.Priority; route.Priority > MaxPriority {
			return mistakef("the priority can be 0 to %d", MaxPriority)
		}
	}
	if v.Context != "" {
		if route.Context, err = tcap.ParseOID(v.Context); err != nil {
			return mistake{err}
		}
	}
	return nil
}

func timeout(t *ase.OperationType) time.Duration { return cmp.Or(t.Timer(), defaultTimeout) }
