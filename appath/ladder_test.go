package appath

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/internal/wiretest"
)

// ladder joins an NSSP and an NSP by a link on which a message stays until the script passes or loses it.
// Messages read "CRAT 1 data": the type, flags if any, the counter and the data.
type ladder struct {
	*wiretest.Script
	configs [2]Config
	nodes   [2]*Endpoint
	link    [2][][]byte // by sender
	tickets []Ticket
}

var flagNames = map[string]Flags{"reset": FlagReset, "reset08": FlagResetLow, "error": FlagSequenceError, "error10": 0x40}

func newLadder(tune func(nssp, nsp *Config)) *ladder {
	l := &ladder{Script: wiretest.NewScript()}
	l.configs = [2]Config{{Role: NSSP, Paths: []uint8{0}}, {Role: NSP, Paths: []uint8{}}}
	if tune != nil {
		tune(&l.configs[NSSP], &l.configs[NSP])
	}
	for _, role := range []Role{NSSP, NSP} {
		name := strings.ToLower(role.String())
		l.restart(role)
		l.Do("restart-"+name, func(time.Time) { l.restart(role) })
		l.Do("unblock-"+name, func(now time.Time) { l.nodes[role].Unblock(now) })
		l.Do("block-"+name, func(now time.Time) { l.nodes[role].Block(now) })
		l.Do("lose-to-"+name, func(time.Time) { l.take(role.peer()) })
		l.On("pass-to-"+name, func(string) error { return l.deliver(role, l.take(role.peer())) })
		l.On("forge-to-"+name, func(arg string) error { return l.deliver(role, compose(arg)) })
	}
	l.On("request", func(data string) error {
		_, err := l.nodes[NSSP].Request(l.Now, Request{Type: CRAT, UserClass: 6, Data: []byte(data), Timeout: 5 * time.Second, Retries: 1})
		return err
	})
	l.On("respond", func(data string) error { return l.nodes[NSP].Respond(l.Now, l.ticket(), []byte(data)) })
	l.Do("abandon", func(time.Time) { l.nodes[NSP].Abandon(l.ticket()) })
	l.nodes[NSP].Unblock(l.Now)
	return l
}

func (l *ladder) restart(role Role) {
	cfg := l.configs[role]
	cfg.Profile = NSSPProfile()
	cfg.Send = func(_ time.Time, _ uint8, b []byte) {
		l.link[role] = append(l.link[role], bytes.Clone(b))
		l.Outputf("%v sends %s", role, describe(b))
	}
	cfg.Notify = func(_ time.Time, e Event) {
		switch e.Kind {
		case EventRequest:
			l.tickets = append(l.tickets, e.Ticket)
			l.Outputf("%v user gets %s", role, e.Message.Data)
		case EventResponse:
			l.Outputf("%v user gets %s", role, e.Message.Data)
		case EventFailed:
			l.Outputf("%v user: %s failed: %v", role, e.Message.Data, e.Err)
		default:
		}
	}
	l.nodes[role] = NewEndpoint(cfg)
}

func (l *ladder) take(sender Role) (b []byte) {
	b, l.link[sender] = l.link[sender][0], l.link[sender][1:]
	return b
}

func (l *ladder) ticket() (t Ticket) {
	t, l.tickets = l.tickets[0], l.tickets[1:]
	return t
}

func (l *ladder) deliver(to Role, b []byte) error {
	if e, ok := errors.AsType[*wire.Error](l.nodes[to].Receive(l.Now, b)); ok {
		l.Outputf("%v discards it: %s", to, e.Field)
	}
	return nil
}

func (l *ladder) Deadline() time.Time {
	return deadline.Earliest(l.nodes[NSSP].Deadline(), l.nodes[NSP].Deadline())
}

func (l *ladder) Advance(now time.Time) {
	l.nodes[NSSP].Advance(now)
	l.nodes[NSP].Advance(now)
}

func describe(b []byte) string {
	m, _ := Parse(b)
	flags := ""
	for name, flag := range flagNames {
		if m.Flags&^FlagResponse == flag {
			flags = name
		}
	}
	return fmt.Sprintf("%v %s %d %s", m.Type, flags, m.Counter, m.Data)
}

// compose reads what describe writes. The word "flipped" inverts the S/R flag.
func compose(text string) []byte {
	m := Message{UserClass: 6}
	for word := range strings.FieldsSeq(text) {
		n, err := strconv.Atoi(word)
		switch {
		case m.Type == 0:
			for t, name := range typeNames {
				if name == word {
					m.Type = t
				}
			}
			if m.Type >= RESN1 {
				m.Flags = FlagResponse
			}
		case word == "flipped":
			m.Flags ^= FlagResponse
		case flagNames[word] != 0:
			m.Flags |= flagNames[word]
		case err == nil:
			m.Counter = uint8(n)
		default:
			m.Data = []byte(word)
		}
	}
	b, _ := m.Append(nil)
	return b
}

const startUp = `
	0s > unblock-nssp
	0s < NSSP sends RSET reset 0
	0s > pass-to-nsp
	0s < NSP sends RESN2 reset 0
	0s > pass-to-nssp
`

// play runs a script on path 0, once that has been reset.
func play(t *testing.T, script string) {
	t.Helper()
	playTuned(t, nil, startUp+script)
}

func playTuned(t *testing.T, tune func(nssp, nsp *Config), script string) {
	t.Helper()
	l := newLadder(tune)
	l.Run(t, l, script)
}
