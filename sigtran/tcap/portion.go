package tcap

import (
	"bytes"
	"cmp"

	"github.com/spbridge/spbridge/sigtran/internal/ber"
)

// PDUType is the kind of a dialogue control PDU (Q.773 §4.2.3).
type PDUType uint8

// The PDUs.
const (
	AARQ PDUType = 1 + iota // asks for an application context, in a Begin
	AARE                    // answers that, in the first message back
	ABRT                    // in any later Abort
	AUDT                    // states the context of a Unidirectional
)

var pduTags = [...]ber.Tag{AARQ: 0x60, AARE: 0x61, ABRT: 0x64, AUDT: 0x60}

// The two abstract syntaxes, which alone tell an AUDT from an AARQ.
var (
	structuredSyntax   = OID{0x00, 0x11, 0x86, 0x05, 0x01, 0x01, 0x01}
	unstructuredSyntax = OID{0x00, 0x11, 0x86, 0x05, 0x01, 0x02, 0x01}
)

var version1 = []byte{0x07, 0x80}

var errVersion = layer.Errorf("protocol version", "the dialogue portion does not offer version 1")

// The diagnostics of an AARE. The user and TC each have their own meaning for 2.
const (
	noReasonGiven       = 1
	contextNotSupported = 2
	noCommonPortion     = 2
)

const (
	tagVersion     ber.Tag = 0x80
	tagAbortSource ber.Tag = 0x80
	tagContext     ber.Tag = 0xA1
	tagResult      ber.Tag = 0xA2
	tagDiagnostic  ber.Tag = 0xA3
	tagFromUser    ber.Tag = 0xA1
	tagFromTC      ber.Tag = 0xA2
	tagUserInfo    ber.Tag = 0xBE
)

// DialoguePDU is the contents of a dialogue portion.
type DialoguePDU struct {
	Type       PDUType
	Context    OID    // the application context name; not in an ABRT
	Rejected   bool   // in an AARE
	Provider   bool   // in an AARE or ABRT: it comes from TC itself, not from its user
	Diagnostic uint8  // in an AARE
	UserInfo   []byte // whole External elements
}

// Append writes the contents of a dialogue portion to b.
func (p *DialoguePDU) Append(b []byte) []byte {
	syntax := structuredSyntax
	if p.Type == AUDT {
		syntax = unstructuredSyntax
	}
	b, external := ber.Open(b, ber.External)
	b, single := ber.Open(ber.Append(b, ber.OID, syntax), tagSingleType)
	b, pdu := ber.Open(b, pduTags[p.Type])
	if p.Type == ABRT {
		b = ber.AppendInt(b, tagAbortSource, flag(p.Provider))
	} else {
		var context int
		b, context = ber.Open(ber.Append(b, tagVersion, version1), tagContext)
		b = ber.Close(ber.Append(b, ber.OID, p.Context), context)
	}
	if p.Type == AARE {
		var diagnostic int
		b, diagnostic = ber.Open(appendWrapped(b, tagResult, flag(p.Rejected)), tagDiagnostic)
		b = ber.Close(appendWrapped(b, tagFromUser+ber.Tag(flag(p.Provider)), int32(p.Diagnostic)), diagnostic)
	}
	if len(p.UserInfo) > 0 {
		b = ber.Append(b, tagUserInfo, p.UserInfo)
	}
	return ber.Close(ber.Close(ber.Close(b, pdu), single), external)
}

func appendWrapped(b []byte, tag ber.Tag, value int32) []byte {
	b, mark := ber.Open(b, tag)
	return ber.Close(ber.AppendInt(b, ber.Integer, value), mark)
}

func flag(set bool) int32 {
	if set {
		return 1
	}
	return 0
}

// ParseDialoguePDU reads the contents of a dialogue portion, which the result aliases.
func ParseDialoguePDU(b []byte) (p DialoguePDU, err error) {
	external, _, _ := ParseExternal(b)
	tag, fields, _, err := ber.Cut(external.Value)
	switch structured := bytes.Equal(external.Syntax, structuredSyntax); {
	case err != nil:
		return p, layer.Errorf("dialogue portion", "is no EXTERNAL with one PDU in it")
	case bytes.Equal(external.Syntax, unstructuredSyntax) && tag == pduTags[AUDT]:
		p.Type = AUDT
	case !structured:
		return p, layer.Errorf("dialogue portion", "abstract syntax %v is not that of TC", external.Syntax)
	case tag == pduTags[AARQ]:
		p.Type = AARQ
	case tag == pduTags[AARE]:
		p.Type = AARE
	case tag == pduTags[ABRT]:
		p.Type = ABRT
	default:
		return p, layer.Errorf("dialogue portion", "PDU %02X is not defined", uint32(tag))
	}
	r := ber.Reader{Rest: fields}
	offered := p.Type == ABRT || takeVersion(&r)
	wrong := p.parseFields(&r)
	p.UserInfo = inside(&r, tagUserInfo).Rest
	if wrong != "" || r.Err != nil || len(r.Rest) > 0 {
		return p, layer.Errorf(cmp.Or(wrong, "user information"), "missing or wrong in the dialogue portion")
	}
	if !offered {
		return p, errVersion
	}
	return p, nil
}

// takeVersion reports whether version 1, the default, is among those offered.
func takeVersion(r *ber.Reader) bool {
	v, stated := r.Take(tagVersion)
	return !stated || len(v) > 1 && v[1]&version1[1] != 0
}

// parseFields returns the name of a field that is wrong.
func (p *DialoguePDU) parseFields(r *ber.Reader) (wrong string) {
	if p.Type == ABRT {
		source, ok := r.TakeInt(tagAbortSource)
		if p.Provider = source != 0; !ok {
			return "abort source"
		}
		return ""
	}
	wrapper := inside(r, tagContext)
	if p.Context, _ = wrapper.Take(ber.OID); len(p.Context) == 0 {
		return "application context name"
	}
	if p.Type != AARE {
		return ""
	}
	result, hasResult := takeWrapped(r, tagResult)
	source := inside(r, tagDiagnostic)
	diagnostic, fromUser := takeWrapped(&source, tagFromUser)
	if !fromUser {
		diagnostic, p.Provider = takeWrapped(&source, tagFromTC)
	}
	if p.Rejected, p.Diagnostic = result != 0, uint8(diagnostic); !hasResult || !fromUser && !p.Provider {
		return "result"
	}
	return ""
}

// inside returns a reader of the next element's contents, which is empty unless that has this tag.
func inside(r *ber.Reader, tag ber.Tag) ber.Reader {
	content, _ := r.Take(tag)
	return ber.Reader{Rest: content}
}

func takeWrapped(r *ber.Reader, tag ber.Tag) (int32, bool) {
	wrapper := inside(r, tag)
	return wrapper.TakeInt(ber.Integer)
}
