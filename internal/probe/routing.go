package probe

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/omap"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// MRVT asks for the MTP routes to a point to be tested.
type MRVT struct {
	To        string `json:"to,omitempty"`
	Threshold uint8  `json:"threshold,omitzero"`
}

// SRVT asks for the translations of a title to be tested.
type SRVT struct {
	Title     string `json:"title,omitempty"` // its digits, or the service point that has it
	Type      string `json:"type,omitempty"`  // one of TitleTypes; if empty, the digits are read as in a configuration
	Threshold uint8  `json:"threshold,omitzero"`
}

// Verb implements [Request].
func (*MRVT) Verb() string { return "mrvt" }

// Verb implements [Request].
func (*SRVT) Verb() string { return "srvt" }

// Summary implements [Request].
func (m *MRVT) Summary() string { return summary("routes", m.To) }

// Summary implements [Request]. A title may be a subscriber's number.
func (*SRVT) Summary() string { return "translations of a title" }

func (m *MRVT) plan(p *Prober, cfg *config.Config) (plan, error) {
	to, err := findTarget(cfg, m.To)
	if err != nil {
		return plan{}, err
	}
	pc, err := to.pointCode()
	if err == nil && pc == cfg.Node.PointCode {
		err = mistakef("%d is the gateway's own point code; name the far end of the routes", pc)
	}
	return p.test(to.name, func(now time.Time, done func(time.Time, omap.Result)) error {
		return p.node.MRVT(now, omap.MRVT{Destination: pc, Threshold: m.Threshold, Trace: true}, done)
	}), cmp.Or(err, checkThreshold(m.Threshold))
}

func (s *SRVT) plan(p *Prober, cfg *config.Config) (plan, error) {
	title, err := s.title(cfg)
	return p.test("title "+title.Digits.String(), func(now time.Time, done func(time.Time, omap.Result)) error {
		return p.node.SRVT(now, omap.SRVT{Title: title, Threshold: s.Threshold, Trace: true}, done)
	}), cmp.Or(err, checkThreshold(s.Threshold))
}

func checkThreshold(n uint8) error {
	if n > omap.MaxThreshold {
		return mistakef("the threshold can be up to %d", omap.MaxThreshold)
	}
	return nil
}

func (s *SRVT) title(cfg *config.Config) (title sccp.Title, err error) {
	const planE164, natureInternational = 1, 4
	for _, point := range cfg.ServicePoints {
		if point.Address.RouteOnTitle && (point.Name == s.Title || s.Title == "" && len(cfg.ServicePoints) == 1) {
			return point.Address.Title, nil
		}
		if _, err := sccp.ParseDigits(s.Title); err != nil && point.Name == s.Title {
			return title, mistakef(`service point %q has no title; give the digits of one, or test its routes with "ss7 mrvt"`, point.Name)
		}
	}
	digits, err := sccp.ParseDigits(s.Title)
	if err != nil || s.Title == "" {
		return title, mistakef("give the digits of a title, or the name of a service point that has one")
	}
	title = sccp.Title{Format: sccp.TitleType, TranslationType: sccp.NationalNumber, Digits: digits}
	if s.Type != "" {
		title.TranslationType, err = titleType(s.Type)
	} else if cfg.Node.Variant == mtp3.ITU {
		title = sccp.Title{Format: sccp.TitleTypePlanNature, NumberingPlan: planE164, Nature: natureInternational, Digits: digits}
	}
	return title, err
}

// test returns the plan for a routing test. That wants every uplink, and itself reports a missing route.
func (p *Prober) test(name string, start func(now time.Time, done func(time.Time, omap.Result)) error) plan {
	return plan{
		ready: func() bool {
			return !slices.ContainsFunc(p.node.Uplinks(), func(u status.Uplink) bool { return !isUp(u) })
		},
		start: func(now time.Time, j *job) error {
			j.To = name
			return start(now, func(now time.Time, r omap.Result) {
				j.Test = &r
				j.finish(now, verdict(&r))
			})
		},
	}
}

func verdict(r *omap.Result) error {
	var reasons []string
	for _, reason := range r.Reasons {
		reasons = append(reasons, words(reason))
	}
	switch r.Verdict {
	case omap.Success:
		return nil
	case omap.PartialSuccess:
		return fmt.Errorf("some routes failed: %s", strings.Join(reasons, ", "))
	default:
		return fmt.Errorf("the test failed: %s", strings.Join(reasons, ", "))
	}
}

func words[T ~string](name T) string { return strings.ReplaceAll(string(name), "_", " ") }
