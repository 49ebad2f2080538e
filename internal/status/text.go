package status

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spbridge/spbridge/internal/screen"
)

const pathsInRow = 32

var pathMarks = map[string]string{"unknown": ".", "free": "-", "open": "O", "answered": "a", "resetting": "R"}

// Overview writes a snapshot for a terminal: what is wrong first, and then each part from the lines onward.
func Overview(s *Snapshot) string {
	var p screen.Page
	p.Line("%s: %s", strings.ToUpper(string(s.Health)), s.Summary)
	var alarms, lines, terminals, uplinks, points [][]string
	for _, a := range s.Alarms {
		alarms = append(alarms, []string{a.Name, a.Peer, age(s.Time, a.Since), a.Cause})
	}
	for _, l := range s.Lines {
		lines = append(lines, row(s, l.Name, l.Condition, l.Type, l.Address, strconv.Itoa(l.Calls)))
	}
	for i := range s.Terminals {
		terminals = append(terminals, terminalRow(s, &s.Terminals[i]))
	}
	for _, u := range s.Uplinks {
		uplinks = append(uplinks, row(s, u.Name, u.Condition, u.Protocol+"/"+u.Transport, u.Address))
		for _, a := range u.Associations {
			if len(a.PathsDown) > 0 {
				a.Why = cmp.Or(a.Why, "no answer from "+strings.Join(a.PathsDown, ", "))
			}
			if u.Listens || len(a.PathsDown) > 0 {
				uplinks = append(uplinks, row(s, "", a.Condition, "", a.Address))
			}
		}
	}
	for _, sp := range s.ServicePoints {
		address := fmt.Sprintf("%s, SSN %d", cmp.Or(sp.Title, fmt.Sprint(sp.PointCode)), sp.SSN)
		points = append(points, row(s, sp.Name, sp.Condition, address, strings.Join(sp.Uplinks, ", ")))
	}
	p.Table("ALARM|OF|FOR|CAUSE", alarms)
	p.Table("LINE|STATE|FOR|TYPE|ADDRESS|CALLS|WHY", lines)
	p.Table(terminalHeadings, terminals)
	p.Table("UPLINK|STATE|FOR|TYPE|ADDRESS|WHY", uplinks)
	p.Table("SERVICE POINT|STATE|FOR|ADDRESS|VIA|WHY", points)
	p.Line("")
	p.Line("spbridge %s, up %s, %s point code %d; journal %s", s.Version, age(s.Time, s.Started), s.Node.Variant, s.Node.PointCode, state(s.Journal))
	return p.String()
}

const terminalHeadings = "TERMINAL|STATE|FOR|CALLS|OPEN|ORDERS|FAILED|REPEATED|REPORTED|WHY"

func terminalRow(s *Snapshot, t *Terminal) []string {
	var orders uint64
	for _, n := range t.Transactions {
		orders += n
	}
	return row(s, t.Name, t.Condition, strconv.Itoa(len(t.Calls)), strconv.Itoa(t.Open),
		fmt.Sprint(orders), fmt.Sprint(t.Failures), fmt.Sprint(t.Retransmissions), t.Reported)
}

// TerminalView writes one of a snapshot's terminals, with its calls and paths.
func TerminalView(s *Snapshot, t *Terminal, paths []Path) string {
	var p screen.Page
	var calls, outcomes, grid [][]string
	for _, c := range t.Calls {
		channel := fmt.Sprint(c.Channel)
		if c.Permanent {
			channel += " (permanent)"
		}
		calls = append(calls, []string{fmt.Sprint(c.ID), c.Line, channel, c.Calling, c.Address, age(s.Time, c.Since), strconv.Itoa(c.Backlog)})
	}
	for _, outcome := range slices.Sorted(maps.Keys(t.Transactions)) {
		outcomes = append(outcomes, []string{outcome, fmt.Sprint(t.Transactions[outcome])})
	}
	for chunk := range slices.Chunk(paths, pathsInRow) {
		var marks strings.Builder
		for i, path := range chunk {
			if marks.WriteString(cmp.Or(pathMarks[path.State], "?")); i%8 == 7 {
				marks.WriteByte(' ')
			}
		}
		sender := "terminal"
		if chunk[0].Sending {
			sender = "gateway"
		}
		grid = append(grid, []string{fmt.Sprintf("%d-%d", chunk[0].Number, chunk[len(chunk)-1].Number), sender, marks.String()})
	}
	p.Table(terminalHeadings, [][]string{terminalRow(s, t)})
	p.Table("CALL|LINE|CHANNEL|CALLING|FROM|FOR|BACKLOG", calls)
	p.Table("OUTCOME|ORDERS", outcomes)
	if p.Table("PATHS|SENDER|STATE", grid); grid != nil {
		p.Line("(. unknown, - free, O open, a answered, R resetting)")
	}
	return strings.TrimPrefix(p.String(), "\n")
}

func row(s *Snapshot, name string, c Condition, middle ...string) []string {
	return slices.Concat([]string{name, state(c), age(s.Time, c.Since)}, middle, []string{c.Why})
}

// state leads with the health, in capitals, where that needs attention.
func state(c Condition) string {
	switch {
	case c.Health == OK || c.Health == Idle:
		return c.State
	case c.State == string(c.Health):
		return strings.ToUpper(c.State)
	default:
		return strings.ToUpper(string(c.Health)) + ": " + c.State
	}
}

// age gives the two largest units.
func age(now, since time.Time) string {
	switch s := int64(max(now.Sub(since), 0).Seconds()); {
	case since.IsZero():
		return ""
	case s < 60:
		return fmt.Sprintf("%ds", s)
	case s < 3600:
		return fmt.Sprintf("%dm%02ds", s/60, s%60)
	case s < 24*3600:
		return fmt.Sprintf("%dh%02dm", s/3600, s/60%60)
	default:
		return fmt.Sprintf("%dd%02dh", s/(24*3600), s/3600%24)
	}
}
