package status

import (
	"fmt"
	"slices"
	"strings"
)

// part is anything that has a condition.
type part struct {
	side, kind, name string
	Condition
}

func (p part) String() string {
	text := fmt.Sprintf("%s: %s %s is %s", p.side, p.kind, p.name, p.State)
	if p.Why != "" {
		text += " (" + p.Why + ")"
	}
	return text
}

func (p part) faulty() bool { return p.Health == Down || p.Health == Degraded }

const (
	networkSide  = "SS7 side"
	terminalSide = "Terminal side"
)

// parts puts causes before their effects: an uplink before the service points, and a line before the terminals.
func (s *Snapshot) parts() (uplinks, points, lines, terminals []part) {
	for _, u := range s.Uplinks {
		uplinks = append(uplinks, part{networkSide, "uplink", u.Name, u.Condition})
	}
	for _, p := range s.ServicePoints {
		points = append(points, part{networkSide, "service point", p.Name, p.Condition})
	}
	for _, l := range s.Lines {
		lines = append(lines, part{terminalSide, "line", l.Name, l.Condition})
	}
	for _, t := range s.Terminals {
		if t.Health != OK && t.Health != Idle {
			kind := "terminal"
			if t.LegacyNSP {
				kind = "legacy NSP"
			}
			terminals = append(terminals, part{terminalSide, kind, t.Name, t.Condition})
		}
	}
	return uplinks, points, lines, terminals
}

// Judge fills in Health, Summary and Ready from the rest.
func (s *Snapshot) Judge() {
	uplinks, points, lines, terminals := s.parts()
	allDown := func(parts []part) bool {
		return len(parts) > 0 && !slices.ContainsFunc(parts, func(p part) bool { return p.Health != Down })
	}
	var faults []string
	if s.Journal.Health == Down {
		faults = append(faults, "The journal is failing ("+s.Journal.Why+")")
	}
	for _, side := range [...][]part{slices.Concat(uplinks, points), slices.Concat(lines, terminals)} {
		if fault := worst(side); fault != "" {
			faults = append(faults, fault)
		}
	}
	missing := s.missing()
	if missing != "" {
		faults = append(faults, terminalSide+": no "+missing+" is configured")
	}
	if faults == nil && len(s.Alarms) > 0 {
		faults = append(faults, fmt.Sprintf("Alarm: %s (%s)", s.Alarms[0].Name, s.Alarms[0].Cause))
	}
	s.Ready = missing == "" && s.Journal.Health != Down && !allDown(points) && !allDown(lines)
	switch s.Summary = strings.Join(faults, ". ") + "."; {
	case !s.Ready:
		s.Health = Down
	case faults != nil:
		s.Health = Degraded
	default:
		s.Health, s.Summary = OK, "Both sides are in service."
	}
}

// missing names what no order can come without.
func (s *Snapshot) missing() string {
	switch {
	case len(s.Terminals) == 0:
		return "terminal"
	case len(s.Lines) == 0:
		return "line"
	default:
		return ""
	}
}

// worst tells of a side's first part that is down or else degraded or blocked, and counts the other faults.
func worst(parts []part) string {
	for _, h := range [...]Health{Down, Degraded, Blocked} {
		i := slices.IndexFunc(parts, func(p part) bool { return p.Health == h })
		if i < 0 {
			continue
		}
		first := parts[i].String()
		if j := slices.IndexFunc(parts, func(p part) bool { return p.Health == Blocked }); j >= 0 && j != i { // it may be the cause
			first += fmt.Sprintf(" while %s %s is blocked", parts[j].kind, parts[j].name)
		}
		if others := len(slices.DeleteFunc(slices.Delete(parts, i, i+1), func(p part) bool { return !p.faulty() })); others > 0 {
			return fmt.Sprintf("%s, and %d more at fault", first, others)
		}
		return first
	}
	return ""
}
