package tcap

import (
	"encoding/binary"
	"fmt"

	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/internal/ber"
)

const layer wire.Layer = "tcap"

// Type is a message type (Q.773 table 8).
type Type uint8

// The message types.
const (
	Unidirectional Type = 0x61
	Begin          Type = 0x62
	End            Type = 0x64
	Continue       Type = 0x65
	Abort          Type = 0x67
)

var typeNames = map[Type]string{
	Unidirectional: "Unidirectional", Begin: "Begin", End: "End", Continue: "Continue", Abort: "Abort",
}

func (t Type) String() string {
	if name, ok := typeNames[t]; ok {
		return name
	}
	return fmt.Sprintf("type %02X", uint8(t))
}

// The tags of the transaction portion (Q.773 §4.2.1).
const (
	tagOTID       ber.Tag = 0x48
	tagDTID       ber.Tag = 0x49
	tagAbortCause ber.Tag = 0x4A
	tagDialogue   ber.Tag = 0x6B
	tagComponents ber.Tag = 0x6C
)

// TransactionID is 1 to 4 octets. The zero value is an absent one.
type TransactionID struct {
	Value  uint32
	Octets uint8
}

func (id TransactionID) String() string { return fmt.Sprintf("%0*x", 2*int(id.Octets), id.Value) }

func (id TransactionID) present() bool { return id.Octets != 0 }

func (id TransactionID) append(b []byte, tag ber.Tag) []byte {
	if !id.present() {
		return b
	}
	var octets [4]byte
	binary.BigEndian.PutUint32(octets[:], id.Value)
	return ber.Append(b, tag, octets[4-min(id.Octets, 4):])
}

func takeID(r *ber.Reader, tag ber.Tag) (id TransactionID, found bool) {
	octets, found := r.Take(tag)
	if len(octets) <= 4 {
		id.Octets = uint8(len(octets))
		for _, octet := range octets {
			id.Value = id.Value<<8 | uint32(octet)
		}
	}
	return id, found
}

// Message is a TCAP message (Q.773 §3.1).
type Message struct {
	Type       Type
	OTID, DTID TransactionID
	Provider   bool       // an Abort comes from the transaction sublayer, with a Cause
	Cause      AbortCause // if Provider
	Dialogue   []byte     // the contents of the dialogue portion; see DialoguePDU
	Components []byte     // the contents of the component portion; see Component
}

// Append writes the message to b.
func (m *Message) Append(b []byte) []byte {
	b, mark := ber.Open(b, ber.Tag(m.Type))
	b = m.DTID.append(m.OTID.append(b, tagOTID), tagDTID)
	if m.Provider {
		b = ber.AppendInt(b, tagAbortCause, int32(m.Cause))
	}
	if len(m.Dialogue) > 0 {
		b = ber.Append(b, tagDialogue, m.Dialogue)
	}
	if len(m.Components) > 0 {
		b = ber.Append(b, tagComponents, m.Components)
	}
	return ber.Close(b, mark)
}

// Parse reads a message, which aliases b. With an error it still returns the type and the transaction
// ids as far as they can be derived, as the reaction depends on them (Q.774 §3.3.4).
func Parse(b []byte) (m Message, err error) {
	_, content, rest, err := ber.Cut(b)
	if len(b) > 0 {
		m.Type = Type(b[0])
	}
	r := ber.Reader{Rest: content, Err: err}
	var hasOTID, hasDTID, hasCause bool
	m.OTID, hasOTID = takeID(&r, tagOTID)
	m.DTID, hasDTID = takeID(&r, tagDTID)
	if m.Type == Abort {
		var cause []byte
		cause, hasCause = r.Take(tagAbortCause)
		if value, ok := ber.Int(cause); ok && value >= 0 && value <= maxWireCause {
			m.Provider, m.Cause = true, AbortCause(value)
		}
	}
	m.Dialogue, _ = r.Take(tagDialogue)
	if m.Type != Abort {
		m.Components, _ = r.Take(tagComponents)
	}
	needsOTID, needsDTID := m.Type == Begin || m.Type == Continue, m.Type != Begin && m.Type != Unidirectional
	switch {
	case m.Type != Unidirectional && m.Type != Begin && m.Type != End && m.Type != Continue && m.Type != Abort:
		return m, UnrecognizedMessageType.errorf("message type", "%02X is not defined", uint8(m.Type))
	case r.Err != nil:
		return m, BadlyFormattedTransactionPortion.errorf("transaction portion", "%v", r.Err)
	case len(rest) > 0:
		return m, BadlyFormattedTransactionPortion.errorf("transaction portion", "%d octets follow the %v", len(rest), m.Type)
	case hasOTID != needsOTID || hasOTID != m.OTID.present():
		return m, IncorrectTransactionPortion.errorf("originating transaction id", "missing, or wrong for the %v", m.Type)
	case hasDTID != needsDTID || hasDTID != m.DTID.present():
		return m, IncorrectTransactionPortion.errorf("destination transaction id", "missing, or wrong for the %v", m.Type)
	case len(r.Rest) > 0:
		return m, IncorrectTransactionPortion.errorf("transaction portion", "tag %02X has no place in the %v", r.Rest[0], m.Type)
	case hasCause != m.Provider:
		return m, IncorrectTransactionPortion.errorf("abort cause", "is not 0 to %d", maxWireCause)
	case m.Type == Unidirectional && len(m.Components) == 0:
		return m, IncorrectTransactionPortion.errorf("component portion", "missing from the Unidirectional")
	}
	return m, nil
}
