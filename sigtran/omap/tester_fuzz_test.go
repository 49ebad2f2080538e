package omap

import (
	"bytes"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// maxFuzzedMessages ends a run in which a test fans out over a mesh.
const maxFuzzedMessages = 2000

// meddler stands between the points of a network, and changes their tables while tests run.
type meddler struct {
	*network
	script  *wiretest.Script
	running int
}

func (m *meddler) point(n byte) *node { return m.nodes[int(n)%len(m.nodes)] }

// start wants a test that has started to end once, and in time.
func (m *meddler) start(within time.Duration, test func(now time.Time, done func(time.Time, Result)) error) {
	limit, ended := m.script.Now.Add(within), false
	err := test(m.script.Now, func(now time.Time, r Result) {
		if ended || now.After(limit) || (r.Verdict == Success) != (len(r.Reasons) == 0) || len(r.Routes)+len(r.Faults) > maxReports {
			m.Fatalf("%v after the limit, ended before %t: %+v", now.Sub(limit), ended, r)
		}
		ended = true
		m.running--
	})
	if err == nil {
		m.running++
	}
}

// pass delivers the next message, with the bits that how gives inverted from the offset that it gives.
func (m *meddler) pass(how wiretest.Arg) {
	if m.delivered == len(m.sent) {
		return
	}
	u := m.sent[m.delivered]
	m.delivered++
	message, err := tcap.Parse(u.Data)
	if err == nil && len(message.Components) > 0 {
		_, _, err = tcap.ParseComponent(message.Components)
	}
	if err != nil {
		m.Fatalf("% X was sent: %v", u.Data, err)
	}
	u.Data = bytes.Clone(u.Data)
	for i, bits := range how.From(1) {
		u.Data[(int(how.At(0))+i)%len(u.Data)] ^= bits
	}
	if to := m.at(u.Called.PointCode); !to.deaf {
		_ = to.stack.Receive(m.script.Now, u)
	}
}

func (m *meddler) moves() wiretest.Moves {
	return wiretest.Moves{
		"mrvt": func(a wiretest.Arg) {
			m.start(t1, func(now time.Time, done func(time.Time, Result)) error {
				return m.point(a.At(0)).tester.MRVT(now, MRVT{Destination: code(a.At(1)), Threshold: a.At(2), Trace: a.At(3) != 0}, done)
			})
		},
		"srvt": func(a wiretest.Arg) {
			m.start(t2+reportDelay, func(now time.Time, done func(time.Time, Result)) error {
				return m.point(a.At(0)).tester.SRVT(now, SRVT{Title: freephone(), Threshold: a.At(1), Trace: a.At(2) != 0}, done)
			})
		},
		"via": func(a wiretest.Arg) { m.point(a.At(0)).via(code(a.At(1)%8), code(a.At(2)%8)) },
		"translate": func(a wiretest.Arg) {
			n := m.point(a.At(0))
			n.to, n.self.Mate = Translation{Primary: code(a.At(1) % 8), Secondary: code(a.At(2) % 8), Final: a.At(3) != 0}, code(a.At(4)%8)
		},
		"forget": func(a wiretest.Arg) { m.point(a.At(0)).strangers = []code{code(a.At(1))} },
		"pass":   m.pass,
		"deliver": func(a wiretest.Arg) {
			for range min(int(a.At(0)), maxFuzzedMessages-m.delivered) {
				m.pass(nil)
			}
		},
		"lose": func(wiretest.Arg) { m.delivered = min(m.delivered+1, len(m.sent)) },
		"return": func(wiretest.Arg) {
			if m.delivered < len(m.sent) {
				u := m.sent[m.delivered]
				m.delivered++
				_ = m.at(u.Calling.PointCode).stack.Notice(m.script.Now, u, sccp.MTPFailure)
			}
		},
	}
}

func FuzzTester(f *testing.F) {
	for _, steps := range []string{
		"mrvt 00 05 00 01; srvt 00 00 01; deliver 40; wait 3s",
		"via 01 03 04; via 03 05 02; mrvt 00 05; deliver 03; return; pass 20 01; lose; deliver 10; wait 9s",
		"translate 01 04 05 01 03; forget 04 01; srvt 00 02 01; deliver 02; wait 20s; deliver 20",
	} {
		f.Add(wiretest.Seed(steps))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		m := &meddler{network: chain(t), script: wiretest.NewScript()}
		var machines wiretest.Machines
		for _, n := range m.nodes {
			machines = append(machines, n.stack, n.tester)
		}
		m.script.Play(t, machines, input, m.moves())
		m.script.Pass(t, machines, time.Minute)
		if m.delivered = len(m.sent); m.running != 0 {
			t.Errorf("%d tests never end", m.running)
		}
		m.run()
	})
}
