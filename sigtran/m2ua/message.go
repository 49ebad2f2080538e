package m2ua

import (
	"cmp"
	"fmt"

	"github.com/spbridge/spbridge/sigtran/ua"
)

const (
	maxData       = 1 + 272 // the SIO and the SIF (Q.703 §2.3.8)
	maxLI         = 63      // stands for any greater length too (Q.703 §2.3.3)
	priorityShift = 6       // in the LI octet
	maxLevel      = 3       // of congestion
	maxName       = 255     // §3.2
)

// Message is an MTP2 user adaptation message (§3.3.1). Its type says which fields count.
type Message struct {
	Type          ua.Type
	Interface     ua.Optional // the identifier, if it is a number
	InterfaceText []byte      // the identifier, if it is text

	Data        []byte // the SIO and the SIF
	TTC         bool   // Data is in Protocol Data 2, which has a Priority
	Priority    uint8
	Correlation ua.Optional

	State      State
	Outage     Outage
	Congestion uint8
	Discard    ua.Optional

	Action   Action
	Failed   bool
	Sequence ua.Optional
}

// Parse reads a message of the class of [Data], and aliases it. Some peers leave the identifier out.
func Parse(raw ua.Message) (Message, error) {
	r := reader{raw: raw}
	m := Message{Type: raw.Type, Interface: r.optional(ua.TagInterface)}
	m.InterfaceText, _ = raw.Param(ua.TagInterfaceText)
	switch m.Type {
	case EstablishRequest, EstablishConfirm, ReleaseRequest, ReleaseConfirm, ReleaseIndication:
	case Data, RetrievalIndication, RetrievalComplete:
		m.Correlation = r.optional(ua.TagCorrelation)
		r.err = cmp.Or(r.err, m.parseData(raw))
	case DataAck:
		m.Correlation = some(r.within(ua.TagCorrelation, 0, 1<<32-1))
	case StateRequest, StateConfirm:
		m.State = State(r.within(tagState, 0, uint32(CongestionDiscard)))
	case StateIndication:
		m.Outage = Outage(r.within(tagEvent, uint32(RemoteOutage), uint32(LocalRecovered)))
	case CongestionIndication:
		m.Congestion = uint8(r.within(tagCongestion, 0, maxLevel))
		if m.Discard = r.optional(tagDiscard); m.Discard.Present {
			r.within(tagDiscard, 0, maxLevel)
		}
	case RetrievalRequest, RetrievalConfirm:
		m.Action = Action(r.within(tagAction, uint32(RetrieveBSN), uint32(RetrieveMessages)))
		m.Failed = m.Type == RetrievalConfirm && r.within(tagResult, 0, 1) == 1
		m.Sequence = r.optional(tagSequence)
	default:
		return m, undefined(m.Type)
	}
	return m, r.err
}

func (m *Message) parseData(raw ua.Message) error {
	const field = "Protocol Data"
	data, ok := raw.Param(tagData)
	if !ok {
		if data, m.TTC = raw.Param(tagDataTTC); len(data) > 0 {
			m.Priority, data = data[0]>>priorityShift, data[1:]
		}
	}
	switch {
	case !ok && !m.TTC && m.Type == RetrievalComplete: // §3.3.1.12
	case !ok && !m.TTC:
		return ua.MissingParameter.Errorf(field, "missing from the %v", m.Type)
	case len(data) == 0:
		return ua.ParameterFieldError.Errorf(field, "has no SIO")
	}
	m.Data = data
	return nil
}

// Append starts the message in w.
func (m Message) Append(w *ua.Builder) *ua.Builder {
	if w.Start(m.Type).Optional(ua.TagInterface, m.Interface); m.InterfaceText != nil {
		w.Param(ua.TagInterfaceText, m.InterfaceText)
	}
	switch m.Type {
	case Data, RetrievalIndication, RetrievalComplete:
		m.appendData(w)
	case StateRequest, StateConfirm:
		w.Word(tagState, uint32(m.State))
	case StateIndication:
		w.Word(tagEvent, uint32(m.Outage))
	case CongestionIndication:
		w.Word(tagCongestion, uint32(m.Congestion)).Optional(tagDiscard, m.Discard)
	case RetrievalRequest:
		w.Word(tagAction, uint32(m.Action)).Optional(tagSequence, m.Sequence)
	case RetrievalConfirm:
		var result uint32
		if m.Failed {
			result = 1
		}
		w.Word(tagAction, uint32(m.Action)).Word(tagResult, result).Optional(tagSequence, m.Sequence)
	}
	return w.Optional(ua.TagCorrelation, m.Correlation)
}

func (m Message) appendData(w *ua.Builder) {
	switch {
	case len(m.Data) == 0:
	case m.TTC:
		w.Param(tagDataTTC, []byte{m.Priority<<priorityShift | byte(min(len(m.Data), maxLI))}, m.Data)
	default:
		w.Param(tagData, m.Data)
	}
}

// String describes all but the data.
func (m Message) String() string {
	b := []byte(m.Type.String())
	add := func(present bool, format string, value any) {
		if present {
			b = fmt.Appendf(b, format, value)
		}
	}
	add(m.Interface.Present, ", interface %d", m.Interface.ID)
	add(m.InterfaceText != nil, ", interface %q", m.InterfaceText)
	add(m.TTC, ", priority %d", m.Priority)
	add(m.Correlation.Present, ", correlation %d", m.Correlation.ID)
	add(m.Type == StateRequest || m.Type == StateConfirm, ", %v", m.State)
	add(m.Type == StateIndication, ", %v", m.Outage)
	add(m.Type == CongestionIndication, ", level %d", m.Congestion)
	add(m.Discard.Present, ", discard level %d", m.Discard.ID)
	add(m.Action != 0, ", %v", m.Action)
	add(m.Failed, ", %s", "failed")
	add(m.Sequence.Present, ", sequence number %d", m.Sequence.ID)
	return string(b)
}

// reader takes numbers from a message, and keeps the first fault.
type reader struct {
	raw ua.Message
	err error
}

func (r *reader) optional(tag ua.Tag) ua.Optional {
	n, err := r.raw.Word(tag)
	r.err = cmp.Or(r.err, err)
	return n
}

func (r *reader) within(tag ua.Tag, least, most uint32) uint32 {
	n, err := r.raw.MandatoryWord(tag)
	if err == nil && (n < least || n > most) {
		err = ua.InvalidParameterValue.Errorf(tag.String(), "%d is not defined", n)
	}
	r.err = cmp.Or(r.err, err)
	return n
}

func some(n uint32) ua.Optional { return ua.Optional{ID: n, Present: true} }

func undefined(t ua.Type) error {
	return ua.UnsupportedType.Errorf("message type", "%v is not defined", t)
}
