package decode

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spbridge/spbridge/sigtran/tcap"
)

// shownComponents is how many a summary names.
const shownComponents = 8

var pduNames = map[tcap.PDUType]string{tcap.AARQ: "aarq", tcap.AARE: "aare", tcap.ABRT: "abrt", tcap.AUDT: "audt"}

// application is whose operations a subsystem is known to carry.
type application uint8

const (
	anyApplication application = iota
	nttASE
	routingTests
)

func (d *Decoder) tcap(b []byte, app application) error {
	m, err := tcap.Parse(b)
	if strings.HasPrefix(m.Type.String(), "type") {
		d.data(b)
		return err
	}
	f, details := group("tcap", text("type", key(m.Type.String()))), ""
	for i, id := range [...]tcap.TransactionID{m.OTID, m.DTID} {
		if name := [...]string{"otid", "dtid"}[i]; id.Octets > 0 {
			f.add(Field{Name: name, Kind: Octets, Text: id.String()})
			details += " " + name + "=" + id.String()
		}
	}
	if m.Provider {
		f.add(number("abort_cause", m.Cause).noting(m.Cause.String()))
		details += " " + m.Cause.String()
	}
	if len(m.Dialogue) > 0 {
		portion, shown, fault := dialoguePortion(m.Dialogue)
		f.add(portion)
		details, err = details+shown, cmp.Or(err, fault)
	}
	components, fault := parseComponents(m.Components)
	if len(components) > 0 {
		f.add(list("components", each(components, component)...))
	}
	if d.layer(f, m.Type.String(), details); m.Type == tcap.Abort {
		d.aseAbort(m.Dialogue, app)
	}
	return cmp.Or(err, fault, d.operations(components, app))
}

func each[T any](items []T, describe func(*T) Field) []Field {
	fields := make([]Field, len(items))
	for i := range items {
		fields[i] = describe(&items[i])
	}
	return fields
}

func dialoguePortion(b []byte) (f Field, shown string, err error) {
	p, err := tcap.ParseDialoguePDU(b)
	if p.Type == 0 {
		return group("dialogue", octets("value", b)), "", err
	}
	f = group("dialogue", text("type", pduNames[p.Type]))
	if len(p.Context) > 0 {
		f.add(text("context", p.Context.String()))
		shown = " context=" + p.Context.String()
	}
	if p.Type == tcap.AARE {
		f.add(flag("rejected", p.Rejected), number("diagnostic", p.Diagnostic))
	}
	if p.Type == tcap.AARE || p.Type == tcap.ABRT {
		f.add(flag("from_provider", p.Provider))
	}
	if f.addOctets("user_information", p.UserInfo); p.Rejected {
		shown += " rejected"
	}
	return f, shown, err
}

func parseComponents(b []byte) (components []tcap.Component, err error) {
	for len(b) > 0 {
		var c tcap.Component
		if c, b, err = tcap.ParseComponent(b); err != nil {
			break
		}
		components = append(components, c)
	}
	return components, err
}

func hasOperation(c *tcap.Component) bool {
	return c.Type == tcap.Invoke || c.Type != tcap.ReturnError && len(c.Parameter) > 0
}

func component(c *tcap.Component) Field {
	f := group("", text("type", key(c.Type.String())))
	if !c.NoID {
		f.add(number("invoke_id", c.InvokeID))
	}
	if c.Linked {
		f.add(number("linked_id", c.LinkedID))
	}
	switch {
	case c.Type == tcap.Reject:
		f.add(text("problem", c.Problem.String()))
	case c.Type == tcap.ReturnError:
		f.add(code("error", c.Code))
	case hasOperation(c):
		f.add(code("operation", c.Code))
	}
	f.addOctets("parameter", c.Parameter)
	return f
}

func code(name string, c tcap.Code) Field {
	if c.Global != nil {
		return text("global_"+name, c.Global.String())
	}
	return number(name, c.Local)
}

// operations sums the components up, and adds a layer for those of NTT's ASE or of the routing tests.
func (d *Decoder) operations(components []tcap.Component, app application) (err error) {
	operations := list("components")
	var shown []string
	for i := range components {
		c := &components[i]
		f, name, details, fault := app.describe(c)
		if err = cmp.Or(err, fault); name != "" {
			operations.add(f)
		} else if c.Type == tcap.Reject {
			name = c.Problem.String()
		} else if c.Type == tcap.ReturnError || hasOperation(c) {
			name = c.Code.String()
		}
		label := strings.TrimSpace(c.Type.String() + " " + name)
		if i == 0 {
			d.out.Label += ": " + label
		}
		if i < shownComponents {
			shown = append(shown, fmt.Sprintf("%s id=%d%s", label, c.InvokeID, details))
		}
	}
	if more := len(components) - shownComponents; more > 0 {
		shown = append(shown, fmt.Sprintf("and %d more", more))
	}
	if len(shown) > 0 {
		d.summary = append(d.summary, strings.Join(shown, ", "))
	}
	if len(operations.Fields) > 0 {
		d.layer(group(app.layer(), operations), "", "")
	}
	return err
}

// describe gives no name to a component that it does not know.
func (app application) describe(c *tcap.Component) (f Field, name, details string, err error) {
	if app == routingTests {
		f, name, details = omapComponent(c)
	} else if part, known := asePart(c, app == nttASE); known {
		return aseComponent(part, c)
	}
	return f, name, details, nil
}

func (app application) layer() string {
	if app == routingTests {
		return "omap"
	}
	return "ase"
}
