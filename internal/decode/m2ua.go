package decode

import (
	"cmp"
	"fmt"

	"github.com/spbridge/spbridge/sigtran/m2ua"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// linkTags are the parameters about a link that m2ua.Message holds (RFC 3331 §3.1.6).
var linkTags = []ua.Tag{0x0302, 0x0303, 0x0304, 0x0305, 0x0306, 0x0307, 0x0308}

// m2ua adds to f, which has a message's common parameters, those about the link, and goes on to MTP3.
func (d *Decoder) m2ua(f Field, label, details string, raw ua.Message) error {
	m, err := m2ua.Parse(raw)
	if err == nil {
		dropOthers(&f, linkTags)
		details += describeLink(&f, &m)
	}
	if d.layer(f, label, details); len(m.Data) == 0 {
		return err
	}
	return cmp.Or(d.mtp3(m.Data, m.Priority), err)
}

func describeLink(f *Field, m *m2ua.Message) (details string) {
	add := func(present bool, field Field) {
		if present {
			f.add(field)
			details += " " + field.Name + "=" + cmp.Or(field.Note, fmt.Sprint(field.Number))
		}
	}
	add(m.Type == m2ua.StateRequest || m.Type == m2ua.StateConfirm, number("state", m.State).noting(m.State.String()))
	add(m.Type == m2ua.StateIndication, number("event", m.Outage).noting(m.Outage.String()))
	add(m.Type == m2ua.CongestionIndication, number("congestion_level", m.Congestion))
	add(m.Discard.Present, number("discard_level", m.Discard.ID))
	add(m.Action != 0, number("action", m.Action).noting(m.Action.String()))
	add(m.Type == m2ua.RetrievalConfirm, number("result", bit(m.Failed)))
	add(m.Sequence.Present, number("sequence_number", m.Sequence.ID))
	return details
}
