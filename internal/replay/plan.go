package replay

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/session"
	"github.com/spbridge/spbridge/internal/textfile"
	"github.com/spbridge/spbridge/x25"
)

// maxParties bounds the terminals of a recording.
const maxParties = 4096

// Selection says what is to be played of a recording.
type Selection struct {
	Terminals    []string // by name or address, each with "=ADDRESS" if it is to call from another
	AllTerminals bool
	From         int  // the first exchange
	NeedsPlaces  bool // every order must have its path and counter
}

// Party is a terminal of a recording.
type Party struct {
	Name    string      // or its address, if it has no name
	Calling x25.Address // the first that it was recorded with

	orders, first int
	paths         []uint8
	earliest      time.Time
	latest        time.Time
}

// Plan is what checking a whole recording has found out.
type Plan struct {
	Parties []*Party // those that were chosen
	Orders  int
	LeftOut int           // the orders of the others, and those before the first
	Span    time.Duration // from the first to the last

	recording *Recording
	types     []appath.Type
	first     int            // exchange
	index     map[string]int // in Parties, by name
}

func partyName(e *session.Exchange) string { return cmp.Or(e.Terminal, e.Calling.String()) }

// Check reads the whole recording. If it has mistakes, the error is a *textfile.Mistakes.
func (r *Recording) Check(s Selection) (*Plan, error) {
	p := &Plan{recording: r, index: map[string]int{}}
	var mistakes textfile.Mistakes
	number := 0
	for e, err := range r.exchanges() {
		if _, isMistake := errors.AsType[*textfile.Mistake](err); isMistake {
			mistakes.Add(err)
			continue
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", r.Name, err)
		}
		if number++; s.NeedsPlaces && (!e.HasPath || !e.HasCounter) {
			mistakes.Add(&textfile.Mistake{File: r.Name, Line: e.Line, Message: "give path= and counter=, or let the replay renumber"})
		}
		if err := p.note(e, number, number >= s.From); err != nil {
			return nil, err
		}
	}
	switch err := mistakes.Err(); {
	case err != nil:
		return nil, err
	case number == 0:
		return nil, fmt.Errorf("%s holds no order of a terminal's", r.Name)
	}
	if err := p.choose(s); err != nil {
		return nil, err
	}
	if p.LeftOut = number - p.Orders; p.Orders == 0 {
		return nil, fmt.Errorf("%s has no such order from exchange %d on; its last is exchange %d", r.Name, s.From, number)
	}
	return p, nil
}

func (p *Plan) note(e *session.Exchange, number int, counts bool) error {
	name := partyName(e)
	if _, known := p.index[name]; !known {
		if len(p.Parties) == maxParties {
			return fmt.Errorf("%s has more than %d terminals", p.recording.Name, maxParties)
		}
		p.index[name], p.Parties = len(p.Parties), append(p.Parties, &Party{Name: name})
	}
	party := p.Parties[p.index[name]]
	if party.Calling = cmp.Or(party.Calling, e.Calling); !counts {
		return nil
	}
	party.orders++
	party.first = cmp.Or(party.first, number)
	party.paths, p.types = with(party.paths, e.Path), with(p.types, e.Type)
	party.earliest, party.latest = cmp.Or(party.earliest, e.At), cmp.Or(e.At, party.latest)
	return nil
}

func with[T comparable](set []T, v T) []T {
	if slices.Contains(set, v) {
		return set
	}
	return append(set, v)
}

func (p *Plan) choose(s Selection) error {
	unnamed, hasUnnamed := p.index[""]
	adopted := hasUnnamed && len(p.Parties) == 2 // lines that were added to one terminal's recording
	if adopted {
		p.Parties[1-unnamed].absorb(p.Parties[unnamed])
		p.Parties = slices.Delete(p.Parties, unnamed, unnamed+1)
	}
	switch {
	case s.Terminals != nil:
		chosen, err := p.pick(s.Terminals)
		if p.Parties = chosen; err != nil {
			return err
		}
	case len(p.Parties) > 1 && !s.AllTerminals:
		return fmt.Errorf("%s holds the orders of several terminals: %s; choose with --terminal NAME, or give --all-terminals", p.recording.Name, p.list())
	}
	clear(p.index)
	var all Party
	for i, party := range p.Parties {
		p.index[party.Name] = i
		all.absorb(party)
	}
	if adopted {
		p.index[""] = 0
	}
	p.Orders, p.first, p.Span = all.orders, all.first, max(all.latest.Sub(all.earliest), 0)
	return nil
}

func (p *Party) absorb(other *Party) {
	p.orders += other.orders
	for _, path := range other.paths {
		p.paths = with(p.paths, path)
	}
	if p.first == 0 || other.first != 0 && other.first < p.first {
		p.first = other.first
	}
	if p.earliest.IsZero() || !other.earliest.IsZero() && other.earliest.Before(p.earliest) {
		p.earliest = other.earliest
	}
	if other.latest.After(p.latest) {
		p.latest = other.latest
	}
}

func (p *Plan) pick(choices []string) (chosen []*Party, err error) {
	for _, choice := range choices {
		name, address, moved := strings.Cut(choice, "=")
		i := slices.IndexFunc(p.Parties, func(party *Party) bool { return party.Name == name })
		if i < 0 {
			i = slices.IndexFunc(p.Parties, func(party *Party) bool { return party.Calling.String() == name })
		}
		if i < 0 {
			return nil, fmt.Errorf("%s has no terminal %q; it has %s", p.recording.Name, name, p.list())
		}
		if moved {
			if p.Parties[i].Calling, err = x25.ParseAddress(address); err != nil {
				return nil, fmt.Errorf("terminal %q: %w", name, err)
			}
		}
		chosen = with(chosen, p.Parties[i])
	}
	return chosen, nil
}

func (p *Plan) list() string {
	var names []string
	for _, party := range p.Parties {
		names = append(names, fmt.Sprintf("%s (%s)", strconv.Quote(party.Name), countOrders(party.orders)))
	}
	return strings.Join(names, ", ")
}

// Address gives every terminal its own calling address. A sole one gets this one, if it has none or is made to.
func (p *Plan) Address(sole x25.Address, forced bool) error {
	if first := p.Parties[0]; len(p.Parties) == 1 {
		if forced || first.Calling == (x25.Address{}) {
			first.Calling = sole
		}
		return nil
	}
	taken := map[x25.Address]bool{{}: true}
	for _, party := range p.Parties {
		if taken[party.Calling] || forced {
			return fmt.Errorf("terminal %q needs a calling address of its own; give each as --terminal NAME=ADDRESS", party.Name)
		}
		taken[party.Calling] = true
	}
	return nil
}

// addresses lists the calling addresses.
func (p *Plan) addresses() string {
	var list []string
	for _, party := range p.Parties {
		list = append(list, party.Calling.String())
	}
	return strings.Join(list, ", ")
}

// all reads the recording again, for the orders that were chosen.
func (p *Plan) all() iter.Seq2[*Order, error] {
	return func(yield func(*Order, error) bool) {
		number := 0
		for e, err := range p.recording.exchanges() {
			if err != nil {
				yield(nil, err)
				return
			}
			number++
			if party, chosen := p.index[partyName(e)]; chosen && number >= p.first && !yield(&Order{*e, number, party}, nil) {
				return
			}
		}
	}
}
