package demo

import (
	"time"

	"github.com/spbridge/spbridge/internal/ss7"
)

const (
	calmTime  = 25 * time.Second
	faultTime = 15 * time.Second

	usualTime      = 12 * time.Millisecond // that the NSP takes
	overloadedTime = 300 * time.Millisecond
	overloadedDrop = 9
)

// fault is something that goes wrong outside the gateway.
type fault struct {
	what string
	set  func(now time.Time, on bool)
}

func (s *site) faults() []fault {
	last := s.terminals[len(s.terminals)-1]
	return []fault{
		{"The peer of uplink stp-a goes out of service", s.outage(s.uplinks[:1])},
		{"The NSP is overloaded: it is slow, and drops some orders", s.overload},
		{"Terminal " + last.name + " is switched off", func(now time.Time, on bool) {
			if on {
				last.stop(now)
			} else {
				last.start(now)
			}
		}},
		{"The peers of both uplinks go out of service", s.outage(s.uplinks)},
	}
}

// misbehave plays the faults in turn from the nth, each after a calm.
func (s *site) misbehave(n int) {
	faults := s.faults()
	f := faults[n%len(faults)]
	s.after(calmTime, func(now time.Time) {
		s.out.printf("%s  %s, for %v.", now.Format(time.TimeOnly), f.what, faultTime)
		f.set(now, true)
		s.after(faultTime, func(now time.Time) {
			f.set(now, false)
			s.misbehave(n + 1)
		})
	})
}

func (s *site) outage(uplinks []ss7.Uplink) func(now time.Time, on bool) {
	return func(now time.Time, on bool) {
		for _, u := range uplinks {
			if err := s.nsp.Block(now, u.Name, on); err != nil {
				s.Finish(err)
			}
		}
	}
}

func (s *site) overload(_ time.Time, on bool) {
	if s.nspTime, s.nsp.Faults.Drop = usualTime, 0; on {
		s.nspTime, s.nsp.Faults.Drop = overloadedTime, overloadedDrop
	}
}
