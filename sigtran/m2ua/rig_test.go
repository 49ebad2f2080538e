package m2ua

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// The octets in the scripts are laid out by hand from the figures of RFC 3331 §3.

type machines []wiretest.Machine

func (all machines) Deadline() (first time.Time) {
	for _, m := range all {
		first = deadline.Earliest(first, m.Deadline())
	}
	return first
}

func (all machines) Advance(now time.Time) {
	for _, m := range all {
		m.Advance(now)
	}
}

var kindNames = map[mtp3.IndicationKind]string{
	mtp3.InService: "in-service", mtp3.OutOfService: "out-of-service", mtp3.Received: "received", mtp3.BSNT: "bsnt",
	mtp3.Retrieved: "retrieved", mtp3.RetrievalComplete: "complete", mtp3.RemoteOutage: "outage",
	mtp3.RemoteRecovered: "recovered", mtp3.LinkCongestion: "congestion",
}

func show(i mtp3.Indication) string {
	switch name := kindNames[i.Kind]; {
	case i.Err != nil:
		return name + ": " + i.Err.Error()
	case i.Message != nil:
		return fmt.Sprintf("%s %X/%d", name, i.Message, i.Priority)
	case i.Kind == mtp3.BSNT || i.Kind == mtp3.LinkCongestion:
		return fmt.Sprint(name, " ", i.Number)
	default:
		return name
	}
}

func number(text string) int {
	n, _ := strconv.Atoi(strings.TrimSpace(text))
	return n
}

// present is the latest association of a script.
type present struct{ *Link }

func attach(s *wiretest.Script, newLink func(Config) *Link) *present {
	cfg := Config{
		Send: func(_ uint16, message []byte) { s.Outputf("send %s", wiretest.Spell(message)) },
		Notify: func(_ time.Time, e Event) {
			if e.Kind == EventReport {
				s.Outputf("report %v", e.Message)
			}
		},
	}
	l := &present{newLink(cfg)}
	s.Do("connect", func(now time.Time) { l.Start(now) })
	s.Do("renew", func(time.Time) { l.Link = newLink(cfg) })
	s.On("options", func(arg string) error { // ranges, and this INFO String
		cfg.Info, cfg.Ranges = strings.TrimSpace(arg), true
		l.Link = newLink(cfg)
		return nil
	})
	s.Do("close", func(now time.Time) { l.Stop(now) })
	s.Do("lose", func(now time.Time) { l.Abort(now, errors.New("lost")) })
	s.On("recv", func(arg string) error { return l.Receive(s.Now, 0, wiretest.Hex(arg)) })
	return l
}

// scriptedASP has interface 5, unless cfg has others. The verbs are for the first.
func scriptedASP(cfg ASPConfig) (*wiretest.Script, machines) {
	s := wiretest.NewScript()
	if cfg.Interfaces == nil {
		cfg.Interfaces = []InterfaceConfig{{ID: 5}}
	}
	for n := range cfg.Interfaces {
		cfg.Interfaces[n].Notify = func(_ time.Time, i mtp3.Indication) { s.Outputf("%s", show(i)) }
	}
	a := NewASP(cfg)
	i := a.Interface(cfg.Interfaces[0].ID)
	s.Do("start", func(now time.Time) { i.Start(now, false) })
	s.Do("emergency", func(now time.Time) { i.Start(now, true) })
	s.Do("stop", i.Stop)
	s.Do("bsnt", i.RetrieveBSNT)
	s.On("retrieve", func(arg string) error { i.Retrieve(s.Now, int32(number(arg))); return nil })
	s.On("request", func(arg string) error { return i.Request(State(number(arg))) })
	s.On("message", func(arg string) error { return i.Send(s.Now, wiretest.Hex(arg), 2) })
	return s, machines{a, attach(s, a.NewLink)}
}

// level2 reports what is asked of it.
type level2 struct {
	s    *wiretest.Script
	full bool
}

func (l *level2) Start(_ time.Time, emergency bool) { l.s.Outputf("start emergency=%v", emergency) }
func (l *level2) Stop(time.Time)                    { l.s.Outputf("stop") }
func (l *level2) RetrieveBSNT(time.Time)            { l.s.Outputf("bsnt") }
func (l *level2) Retrieve(_ time.Time, fsnc int32)  { l.s.Outputf("retrieve %d", fsnc) }

func (l *level2) Send(_ time.Time, message []byte, priority uint8) error {
	if l.full {
		return errors.New("full")
	}
	l.s.Outputf("message %X/%d", message, priority)
	return nil
}

func (l *level2) Control(_ time.Time, s State) bool {
	l.s.Outputf("%v", s)
	return s != CongestionDiscard
}

type withholder struct{ *level2 }

func (w withholder) Acknowledge(_ time.Time, n int) { w.s.Outputf("acknowledge %d", n) }

// scriptedSGP has terminal 5, unless cfg has others. The verbs are for the first, or the one chosen by "for".
func scriptedSGP(cfg SGPConfig) (*wiretest.Script, machines) {
	s := wiretest.NewScript()
	link := &level2{s: s}
	if cfg.Terminals == nil {
		cfg.Terminals = []TerminalConfig{{ID: 5}}
	}
	for n := range cfg.Terminals {
		if _, ok := cfg.Terminals[n].Link.(withholder); ok {
			cfg.Terminals[n].Link = withholder{link}
		} else {
			cfg.Terminals[n].Link = link
		}
	}
	if decide := cfg.Provision; decide != nil {
		cfg.Provision = func(now time.Time, id uint32, key Key) (mtp3.Level2, error) {
			s.Outputf("provision %d %v", id, key)
			_, err := decide(now, id, key)
			return link, err
		}
	}
	cfg.Notify = func(_ time.Time, e Event) {
		if e.Err != nil {
			s.Outputf("loss: %v", e.Err)
		} else if e.Kind == EventRemoved {
			s.Outputf("removed %d", e.Interface)
		}
	}
	g := NewSGP(cfg)
	id := cfg.Terminals[0].ID
	s.On("for", func(arg string) error { id = uint32(number(arg)); return nil })
	s.On("discard", func(arg string) error { g.IndicateDiscard(s.Now, id, uint8(number(arg))); return nil })
	s.Do("own-outage", func(time.Time) { g.IndicateOutage(id, true) })
	s.Do("own-recovery", func(time.Time) { g.IndicateOutage(id, false) })
	s.Do("fill", func(time.Time) { link.full = true })
	s.Do("empty", func(time.Time) { link.full = false })
	for kind, name := range kindNames {
		s.On(name, func(arg string) error {
			i := mtp3.Indication{Kind: kind, Number: uint32(number(arg))}
			if kind == mtp3.Received || kind == mtp3.Retrieved {
				i.Message, i.Priority = wiretest.Hex(arg), 1
			} else if strings.TrimSpace(arg) == "fails" {
				i.Err = errors.New("failed")
			}
			g.Indicate(s.Now, id, i)
			return nil
		})
	}
	return s, machines{g, attach(s, g.NewLink)}
}
