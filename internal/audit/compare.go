package audit

import (
	"errors"
	"slices"
	"strings"

	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// nowhere is no variant's point code, so that no rule leads to the table's own node.
const nowhere mtp3.PointCode = 1 << 24

// Problem is a way in which a table and a node disagree.
type Problem string

// The problems. The annex leaves the comparison to the node that asks.
const (
	Untranslated Problem = "untranslated" // the node holds a title that no rule covers
	Misrouted    Problem = "misrouted"    // its rule leads to other points
	WrongRole    Problem = "wrong-role"   // its rule has the node as main where it is the backup, or the reverse
	NotHeld      Problem = "not-held"     // a rule leads to the node, which holds no such title
)

// Mismatch is a title on which a table and a node disagree.
type Mismatch struct {
	Title
	Problem Problem          `json:"problem"`
	LeadsTo []mtp3.PointCode `json:"leads_to,omitempty"` // by the table, with the backup last
}

// Held returns the titles that the rules lead to a point. A rule for any type gives one of each.
func Held(pc mtp3.PointCode, rules []sccp.Translation) (titles []Title) {
	for _, t := range Types {
		for i := range rules {
			r := &rules[i]
			second := r.Mode != sccp.Solitary && r.Secondary.PointCode == pc
			if selects(r.Selector, t) && (r.Primary.PointCode == pc || second) {
				backup := t == sccp.ServiceCode && r.Primary.PointCode != pc && r.Mode != sccp.Sharing
				titles = append(titles, Title{Type: t, Digits: r.Prefix.String(), Backup: backup})
			}
		}
	}
	return titles
}

// selects reports whether a rule is for NTT's titles of a type, which have nothing else beside their digits.
func selects(s sccp.Selector, t uint8) bool {
	return (s.Format == sccp.NoTitle || s.Format == sccp.TitleType) && !s.NumberingPlan.Present && !s.Nature.Present &&
		(!s.TranslationType.Present || s.TranslationType.Value == t)
}

// Compare lists where the rules disagree with the titles, of these types, that the node at pc holds.
func Compare(rules []sccp.Translation, pc mtp3.PointCode, types []uint8, held []Title) (mismatches []Mismatch) {
	table := sccp.NewNode(sccp.Config{PointCode: nowhere, Translations: rules})
	for _, t := range held {
		main, backup := lookUp(table, t)
		m := Mismatch{Title: t, LeadsTo: slices.Concat(main, backup)}
		switch {
		case len(m.LeadsTo) == 0:
			m.Problem = Untranslated
		case !slices.Contains(m.LeadsTo, pc):
			m.Problem = Misrouted
		case t.Type == sccp.ServiceCode && t.Backup == slices.Contains(main, pc):
			m.Problem = WrongRole
		default:
			continue
		}
		mismatches = append(mismatches, m)
	}
	for i := range rules {
		mismatches = append(mismatches, notHeld(Held(pc, rules[i:i+1]), types, held)...)
	}
	return mismatches
}

// notHeld takes the titles of one rule. One for any type needs the node to hold only one of them, so it
// cannot be judged unless all were asked for.
func notHeld(expected []Title, types []uint8, held []Title) (mismatches []Mismatch) {
	for _, t := range expected {
		overlaps := func(h Title) bool {
			return h.Type == t.Type && (strings.HasPrefix(h.Digits, t.Digits) || strings.HasPrefix(t.Digits, h.Digits))
		}
		if !slices.Contains(types, t.Type) || slices.ContainsFunc(held, overlaps) {
			return nil
		}
		mismatches = append(mismatches, Mismatch{Title: t, Problem: NotHeld})
	}
	return mismatches
}

var errPassedOver = errors.New("passed over")

// lookUp asks SCCP itself where a title leads, so that what is audited is what would happen.
func lookUp(table *sccp.Node, t Title) (main, backup []mtp3.PointCode) {
	digits, _ := sccp.ParseDigits(t.Digits) // none, which only a rule without a prefix covers
	called := sccp.Address{RouteOnTitle: true, SSN: ase.SSN, Title: sccp.Title{Format: sccp.TitleType, TranslationType: t.Type, Digits: digits}}
	for sls := range uint8(2) { // a rule that shares the load has a first choice for each
		var tried []mtp3.PointCode
		_, _ = table.Select(called, sls, func(dpc mtp3.PointCode) error {
			tried = append(tried, dpc)
			return errPassedOver
		})
		if len(tried) > 0 {
			main, backup = append(main, tried[0]), tried[1:]
		}
	}
	return slices.Compact(main), slices.DeleteFunc(backup, func(pc mtp3.PointCode) bool { return slices.Contains(main, pc) })
}
