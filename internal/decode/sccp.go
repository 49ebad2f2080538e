package decode

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spbridge/spbridge/internal/capture"
	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/omap"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

const (
	sccpLayer wire.Layer = "sccp"

	managementSSN     = 1
	userManagementSSN = 246 // of NTT's ASE (appendix B)
)

var subsystemMessages = map[byte]string{1: "SSA", 2: "SSP", 3: "SST", 4: "SOR", 5: "SOG", 6: "SSC"}

func (d *Decoder) sccp(t mtp3.Transfer) error {
	if len(t.Data) > 0 && connectionMessages[t.Data[0]].name != "" {
		return d.connection(t.Data)
	}
	m, name, err := parseUnitdata(t.Data)
	if err != nil || d.foreign(&m.Called) || d.foreign(&m.Calling) {
		if d.data(t.Data); d.form == wideForm {
			return nil
		}
		return err
	}
	d.fit(&m.Called.PointCode, t)
	d.fit(&m.Calling.PointCode, t)
	f := group("sccp", text("type", key(name)))
	details := d.describeUnitdata(&f, &m, d.party("called", &m.Called), d.party("calling", &m.Calling))
	d.layer(f, name, details)
	return d.unitdata(&m, t)
}

// party is an address, with its part of a summary.
type party struct {
	Field
	brief string
}

func (d *Decoder) party(name string, a *sccp.Address) (p party) {
	p.Field, p.brief = d.address(name, a)
	return p
}

func isReturned(m *sccp.Message) bool { return m.Type == sccp.UDTS || m.Type == sccp.XUDTS }

func (d *Decoder) describeUnitdata(f *Field, m *sccp.Message, called, calling party) (details string) {
	if details = " " + calling.brief + " > " + called.brief; isReturned(m) {
		f.add(number("return_cause", m.Cause).noting(m.Cause.String()))
		details += " cause=" + m.Cause.String()
	} else {
		f.add(number("class", bit(m.InSequence)), flag("return_on_error", m.ReturnOnError))
	}
	if (m.Type == sccp.XUDT || m.Type == sccp.XUDTS) && (m.Hops != 0 || d.in.Layer != capture.SUA) { // SUA need not count them
		f.add(number("hops", m.Hops))
	}
	f.add(called.Field, calling.Field)
	if s := m.Segment; m.Segmented {
		f.add(group("segment", flag("first", s.First), number("remaining", s.Remaining), number("reference", s.Reference)))
		details += fmt.Sprintf(" segment remaining=%d", s.Remaining)
	}
	return details
}

// unitdata goes on to the data of a message, once that is whole.
func (d *Decoder) unitdata(m *sccp.Message, t mtp3.Transfer) error {
	switch whole := !m.Segmented || m.Segment.First && m.Segment.Remaining == 0; {
	case !whole && isReturned(m): // only the first segment comes back
		d.data(m.Data)
	case whole || d.reassemble(t, m):
		return d.subsystem(m, t, isReturned(m))
	}
	return nil
}

// foreign reports whether an address may be of ANSI or China, which lay it out differently.
func (d *Decoder) foreign(a *sccp.Address) bool {
	return d.form == wideForm && (a.National || a.HasPointCode)
}

func (d *Decoder) address(name string, a *sccp.Address) (f Field, brief string) {
	f = group(name, flag("route_on_title", a.RouteOnTitle))
	if a.HasPointCode {
		f.add(d.pointCode("pc", a.PointCode))
	}
	if a.SSN != 0 {
		f.add(number("ssn", a.SSN))
		brief = fmt.Sprint("ssn=", a.SSN)
	}
	if t := &a.Title; t.Format != sccp.NoTitle {
		title := group("title", number("format", t.Format), text("digits", t.Digits.String()))
		if t.Format >= sccp.TitleType {
			title.add(number("translation_type", t.TranslationType))
		}
		if t.Format >= sccp.TitleTypePlan {
			title.add(number("numbering_plan", t.NumberingPlan))
		}
		if t.Format == sccp.TitleNature || t.Format == sccp.TitleTypePlanNature {
			title.add(number("nature", t.Nature))
		}
		f.add(title)
		brief = strings.TrimSpace(brief + " gt=" + t.Digits.String())
	}
	if brief == "" {
		brief = "-"
	}
	return f, brief
}

var applications = map[uint8]application{ase.SSN: nttASE, userManagementSSN: nttASE, omap.SSN: routingTests}

// subsystem decodes data for its user. TCAP is known by its look, as any subsystem may use it.
func (d *Decoder) subsystem(m *sccp.Message, t mtp3.Transfer, returned bool) error {
	if m.Called.SSN == managementSSN {
		return d.scmg(m.Data, t)
	}
	app := cmp.Or(applications[m.Called.SSN], applications[m.Calling.SSN])
	message, err := tcap.Parse(m.Data)
	if err != nil && app != nttASE && (message.Type&0xF8 != 0x60 || message.OTID.Octets+message.DTID.Octets == 0) {
		d.data(m.Data)
		return nil
	}
	if err = d.tcap(m.Data, app); returned { // its data may have been cut to fit
		d.out.Label = "returned " + d.out.Label
		return nil
	}
	return err
}

// scmg reads a message of SCCP management (Q.713 §5).
func (d *Decoder) scmg(b []byte, t mtp3.Transfer) error {
	if len(b) < 5 {
		d.data(b)
		return sccpLayer.Errorf("management", "the message is cut short at %d octets", len(b))
	}
	name, pc := nameIn(subsystemMessages, "format", b[0]), mtp3.PointCode(le.Uint16(b[2:]))
	d.fit(&pc, t)
	f := group("scmg", text("type", key(name)), number("ssn", b[1]), d.pointCode("pc", pc), number("multiplicity", b[4]&3))
	if name == "SSC" && len(b) > 5 {
		f.add(number("congestion_level", b[5]&0x0F))
	}
	d.layer(f, "SCMG "+name, fmt.Sprintf(" ssn=%d pc=%d", b[1], pc))
	return nil
}
