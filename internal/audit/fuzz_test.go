package audit

import (
	"slices"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// FuzzAudit loses, repeats and rewrites the messages between a collector and a Responder.
func FuzzAudit(f *testing.F) {
	for _, steps := range []string{
		"deliver 00; deliver 01; deliver 02; deliver 03; deliver 04; deliver 05",
		"deliver 00; components 01 A711 020101 300C 0201EE 3107 9F3704FD801302 A203020101; deliver 02; notice 03; wait 6s",
		"components 00 A110 020101 0201EE 3108 9F300104 9F380107; deliver 01",
		"deliver 00; deliver 00; components 01 A406 020101 810101; type 02 67",
	} {
		f.Add(wiretest.Seed(steps))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		titles, rewritten := many(60), false
		p, s := newPair(t, holding(titles...), Types...), wiretest.NewScript()
		s.Now = p.now
		delivered := map[int]bool{}
		deliver := func(n byte, change func(m *tcap.Message)) {
			i := int(n) % len(p.messages)
			u := p.messages[i]
			// Parts have no numbers, so a request that comes twice asks for two, and the loss of one cannot be seen.
			rewritten, delivered[i] = rewritten || delivered[i] && u.Called.PointCode == p.messages[0].Called.PointCode, true
			m, err := tcap.Parse(u.Data)
			if err != nil {
				t.Fatalf("% X was sent: %v", u.Data, err)
			}
			change(&m)
			u.Data = m.Append(nil)
			_ = p.stacks[u.Called.PointCode].Receive(s.Now, u)
		}
		stacks := wiretest.Machines{p.stacks[0], p.stacks[1]}
		s.Play(t, stacks, input, wiretest.Moves{
			"deliver": func(a wiretest.Arg) { deliver(a.At(0), func(*tcap.Message) {}) },
			"components": func(a wiretest.Arg) {
				deliver(a.At(0), func(m *tcap.Message) { m.Components, rewritten = a.From(1), true })
			},
			"type": func(a wiretest.Arg) {
				deliver(a.At(0), func(m *tcap.Message) { m.Type, rewritten = tcap.Type(a.At(1)), true })
			},
			"notice": func(a wiretest.Arg) {
				u := p.messages[int(a.At(0))%len(p.messages)]
				_ = p.stacks[u.Calling.PointCode].Notice(s.Now, u, 3)
			},
		})
		if s.Pass(t, stacks, 10*time.Minute); p.calls != 1 || p.stacks[0].Len()+p.stacks[1].Len() > 0 {
			t.Fatalf("the audit ended %d times, and left %d and %d dialogues", p.calls, p.stacks[0].Len(), p.stacks[1].Len())
		}
		if p.err == nil && !rewritten && !slices.Equal(p.got.Titles, titles) {
			t.Fatalf("%d titles passed for all %d", len(p.got.Titles), len(titles))
		}
	})
}
