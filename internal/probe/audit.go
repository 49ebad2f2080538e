package probe

import (
	"fmt"
	"time"

	"github.com/spbridge/spbridge/internal/audit"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// TitleTypes holds NTT's translation types by the names that users give them.
var TitleTypes = map[string]uint8{"national-number": sccp.NationalNumber, "service-code": sccp.ServiceCode}

func titleType(name string) (uint8, error) {
	t, ok := TitleTypes[name]
	if !ok {
		return 0, mistakef("type %.40q is neither national-number nor service-code", name)
	}
	return t, nil
}

// Audit asks for a node's titles to be compared with the translations.
type Audit struct {
	To   string `json:"to,omitempty"`
	Type string `json:"type,omitempty"` // one of TitleTypes; both if empty
}

// Findings are those of an audit. There is no comparison unless all of the titles came.
type Findings struct {
	audit.Collection
	Compared   bool             `json:"compared"`
	Mismatches []audit.Mismatch `json:"mismatches"`
}

// Verb implements [Request].
func (*Audit) Verb() string { return "audit" }

// Summary implements [Request].
func (a *Audit) Summary() string { return summary("titles", a.To) }

func summary(what, to string) string {
	if to == "" {
		to = "the service point"
	}
	return fmt.Sprintf("%.40s at %.80s", what, to)
}

func (a *Audit) plan(p *Prober, cfg *config.Config) (plan, error) {
	to, err := findTarget(cfg, a.To)
	if err != nil {
		return plan{}, err
	}
	pc, err := to.pointCode()
	types := audit.Types
	if err == nil && a.Type != "" {
		types = []uint8{0}
		types[0], err = titleType(a.Type)
	}
	route := to.route(cfg, ase.SSN)
	return p.toward(to.name, route.Remote, func(now time.Time, j *job) (err error) {
		j.release, err = audit.Collect(now, p.node.TCAP, route, types, func(now time.Time, c audit.Collection, err error) {
			j.conclude(now, c, err, func() []audit.Mismatch { return audit.Compare(cfg.Node.Translations, pc, types, c.Titles) })
		})
		return err
	}), err
}

// conclude compares outside the loop, as long lists would hold up the orders.
func (j *job) conclude(now time.Time, c audit.Collection, err error, compare func() []audit.Mismatch) {
	c.Titles = append([]audit.Title{}, c.Titles...)
	if j.Audit = (&Findings{Collection: c, Mismatches: []audit.Mismatch{}}); err != nil {
		j.finish(now, err)
		return
	}
	found := Findings{Collection: c, Compared: true}
	j.prober.loop.Go(func() { found.Mismatches = append([]audit.Mismatch{}, compare()...) }, func(now time.Time) {
		if j.Audit = &found; len(found.Mismatches) > 0 {
			err = fmt.Errorf("the translations and the node's titles differ in %s", count(len(found.Mismatches), "place"))
		}
		j.finish(now, err)
	})
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
