package decode

import (
	"fmt"

	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// aseComponent starts a component's field with the name of its operation or error. On a subsystem that is
// not known for NTT's, it takes only the negative codes that the ASE names, which MAP and INAP do not use.
func aseComponent(c *tcap.Component, ntt bool) (f Field, known bool) {
	operation, fits := ase.FromCode[ase.Operation](c.Code)
	switch {
	case c.Type == tcap.ReturnError:
		f = group("", text("error", ase.ErrorCode(operation).String()))
	case hasOperation(c):
		f = group("", text("operation", operation.String()))
	default:
		return f, false
	}
	named := f.Fields[0].Text != fmt.Sprintf("%02X", uint8(operation))
	f.add(text("type", key(c.Type.String())), number("invoke_id", c.InvokeID))
	return f, fits && (ntt || named && c.Code.Local < 0)
}

func aseParameters(f *Field, b []byte) (details string, err error) {
	parameters, err := ase.Parse(b)
	all := list("parameters")
	for p := range parameters.All() {
		name, value := p.Tag.String(), octets("value", p.Value)
		if p.Tag == ase.ErrorIndication && len(p.Value) == 1 {
			value.Note = ase.Indication(p.Value[0]).String()
		}
		all.add(group("", text("name", name), Field{Name: "tag", Kind: Octets, Text: fmt.Sprintf("%02x", uint32(p.Tag))}, value))
		switch {
		case len(all.Fields) > shownValues:
		case p.Tag == ase.ApplicationTransfer:
			details += " " + brief(p.Value)
		case len(p.Value) == 1 && value.Note != "":
			details += " " + key(name) + "=" + value.Note
		case len(p.Value) == 1:
			details += " " + key(name) + "=" + value.Text
		default:
			details += " " + key(name) + "=" + brief(p.Value)
		}
	}
	f.add(all)
	return details, err
}
