package m2ua

import (
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// retrieval gathers level 2's messages, as the confirmation that goes before them must say how it went.
type retrieval struct {
	asker    *Link
	messages []held
}

// retrieve passes a Retrieval Request to level 2, which must be out of service (§5.3.6).
func (t *terminal) retrieve(now time.Time, l *Link, m Message) {
	switch {
	case t.phase != outOfService, m.Action == RetrieveMessages && t.retrieval.asker != nil:
		t.reply(l, Message{Type: RetrievalConfirm, Action: m.Action, Failed: true})
	case m.Action == RetrieveBSN:
		asked := t.bsnAsker != nil
		if t.bsnAsker = l; !asked {
			t.cfg.Link.RetrieveBSNT(now)
		}
	default:
		fsnc := int32(-1)
		if m.Sequence.Present {
			fsnc = int32(m.Sequence.ID)
		}
		t.retrieval.asker = l
		t.cfg.Link.Retrieve(now, fsnc)
	}
}

func (t *terminal) retrieved(now time.Time, i mtp3.Indication) {
	switch {
	case i.Kind == mtp3.BSNT:
		if l := t.bsnAsker; l != nil && l.State() == ua.Active {
			t.reply(l, Message{
				Type: RetrievalConfirm, Action: RetrieveBSN, Failed: i.Err != nil, Sequence: ua.Optional{ID: i.Number, Present: i.Err == nil},
			})
		}
		t.bsnAsker = nil
	case t.retrieval.asker == nil:
	case i.Kind == mtp3.Retrieved:
		t.retrieval.messages = append(t.retrieval.messages, held{slices.Clone(i.Message), i.Priority})
	default:
		t.handOver(now, i.Err)
	}
}

// handOver gives the ASP what level 2 had, and then what it never took. M2UA cannot say that only some are
// missing, so then the ASP gets the rest, and the owner hears of the loss.
func (t *terminal) handOver(now time.Time, err error) {
	l, messages := t.retrieval.asker, slices.Concat(t.retrieval.messages, t.backlog)
	t.retrieval, t.backlog = retrieval{}, nil
	switch {
	case l.State() != ua.Active:
		err = ErrUnreachable
	case err != nil && len(messages) == 0:
		t.reply(l, Message{Type: RetrievalConfirm, Action: RetrieveMessages, Failed: true})
	default:
		t.reply(l, Message{Type: RetrievalConfirm, Action: RetrieveMessages})
		for _, m := range messages {
			t.reply(l, Message{Type: RetrievalIndication, Data: m.data, TTC: t.sgp.ttc(), Priority: m.priority})
		}
		t.reply(l, Message{Type: RetrievalComplete})
	}
	if err != nil {
		t.lose(now, err)
	}
}
