package probe

import (
	"fmt"
	"strings"

	"github.com/spbridge/spbridge/internal/audit"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// Lines returns all of the report but its Failure, as text that the caller must make printable.
func (r *Report) Lines() (lines []string) {
	switch {
	case r.Audit != nil:
		return r.Audit.draw(r.To).lines()
	case r.Test != nil:
		return drawRoutes(r.From, r.To, r.Test)
	}
	for i := range r.Messages {
		lines = append(lines, r.Messages[i].draw(r.To).lines()...)
	}
	return lines
}

func (f *Findings) draw(node string) *branch {
	top := &branch{text: fmt.Sprintf("%s gave %s in %s", node, count(len(f.Titles), "title"), count(f.Parts, "part"))}
	if !f.Compared {
		top.text += ", and nothing was compared"
	} else if len(f.Mismatches) == 0 {
		top.text += ", and the translations agree"
	}
	for _, m := range f.Mismatches {
		top.addf("%s: %s", titleText(m.Title), problemText(m))
	}
	return top
}

func titleText(t audit.Title) string {
	kind := fmt.Sprint("translation type ", t.Type)
	switch t.Type {
	case sccp.NationalNumber:
		kind = "national number"
	case sccp.ServiceCode:
		kind = "service code"
	}
	if t.Digits == "" {
		return "any " + kind
	}
	return kind + " " + t.Digits
}

func problemText(m audit.Mismatch) string {
	switch {
	case m.Problem == audit.Untranslated:
		return "the node holds it, but no translation covers it"
	case m.Problem == audit.Misrouted:
		return "the node holds it, but it is translated to " + joined(m.LeadsTo, " or ")
	case m.Problem == audit.NotHeld:
		return "it is translated to the node, which does not hold it"
	case m.Backup:
		return "the node is its backup, but the translation has it as main"
	default:
		return "the node is its main, but the translation has it as backup"
	}
}

func joined(points []mtp3.PointCode, separator string) string {
	var names []string
	for _, pc := range points {
		names = append(names, fmt.Sprint(pc))
	}
	return strings.Join(names, separator)
}
