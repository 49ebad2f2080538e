package iua

import "github.com/spbridge/spbridge/sigtran/ua"

const (
	dlciSize   = 4
	assigned   = 0
	unassigned = 1
)

// Primitive is a message about one data link.
type Primitive struct {
	Type ua.Type
	DataLink
	InterfaceText []byte // stands in for Interface if it is not nil; a Link has [Config.Names] instead

	Data     []byte // of data and unit data
	Reason   Reason // of a Release Request or Indication
	Assigned bool   // of a TEI Status Confirm or Indication
}

// Parse reads a message of IUA's own. The result aliases it. A bad parameter is a protocol error, as
// RFC 4233 has no finer code (§3.3.3.1).
func Parse(m ua.Message) (Primitive, error) {
	p := Primitive{Type: m.Type}
	switch class := m.Type.Class(); {
	case IsPrimitive(m.Type):
	case class == ua.ERR.Class() || class == DataRequest.Class():
		return p, ua.UnsupportedType.Errorf("message type", "%v is not defined", m.Type)
	default:
		return p, ua.UnsupportedClass.Errorf("message class", "%d is not supported", class)
	}
	if err := p.parseHeader(m); err != nil {
		return p, err
	}
	err := p.parseBody(m)
	return p, err
}

func (p *Primitive) parseHeader(m ua.Message) (err error) {
	if text, ok := m.Param(ua.TagInterfaceText); ok {
		p.InterfaceText = text
	} else if p.Interface, err = word(m, ua.TagInterface, "Interface Identifier"); err != nil {
		return err
	}
	dlci, err := word(m, tagDLCI, "DLCI")
	p.SAPI, p.TEI = uint8(dlci>>26), uint8(dlci>>16)>>1
	return err
}

func (p *Primitive) parseBody(m ua.Message) error {
	switch tag := layouts[m.Type].tag; tag {
	case tagProtocolData:
		return p.parseData(m)
	case tagReason: // any is taken, as the link is gone whatever the reason
		reason, err := word(m, tag, "Reason")
		p.Reason = Reason(reason)
		return err
	case tagTEIStatus:
		status, err := word(m, tag, "TEI Status")
		if p.Assigned = err == nil && status == assigned; status > unassigned {
			return ua.ProtocolError.Errorf("TEI Status", "%d is not defined", status)
		}
		return err
	default:
		return nil
	}
}

func (p *Primitive) parseData(m ua.Message) error {
	found := 0
	for tag, value := range m.Params() {
		if tag == tagProtocolData {
			p.Data = value
			found++
		}
	}
	if found != 1 { // to take one of two would lose the other unnoticed
		return ua.ProtocolError.Errorf("Protocol Data", "occurs %d times in the %s, not once", found, Name(m.Type))
	}
	return nil
}

func word(m ua.Message, tag ua.Tag, field string) (uint32, error) {
	value, _ := m.Param(tag)
	if len(value) != 4 {
		return 0, ua.ProtocolError.Errorf(field, "is missing from the %s, or does not have 4 octets", Name(m.Type))
	}
	return ua.Words(value).First(), nil
}

// Append starts the message in w.
func (p *Primitive) Append(w *ua.Builder) *ua.Builder {
	if w.Start(p.Type); p.InterfaceText != nil {
		return p.finish(w.Param(ua.TagInterfaceText, p.InterfaceText))
	}
	return p.finish(w.Word(ua.TagInterface, p.Interface))
}

// finish adds all that follows the interface identifier.
func (p *Primitive) finish(w *ua.Builder) *ua.Builder {
	dlci := [dlciSize]byte{p.SAPI << 2, p.TEI<<1 | 1} // figure 5
	w.Param(tagDLCI, dlci[:])
	switch tag := layouts[p.Type].tag; {
	case tag == tagProtocolData:
		w.Param(tag, p.Data)
	case tag == tagReason:
		w.Word(tag, uint32(p.Reason))
	case tag == tagTEIStatus && p.Assigned:
		w.Word(tag, assigned)
	case tag == tagTEIStatus:
		w.Word(tag, unassigned)
	}
	return w
}
