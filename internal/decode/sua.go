package decode

import (
	"slices"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/sua"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// unitdataTags are the parameters that sua.Unitdata holds (RFC 3868 §3.10).
var unitdataTags = []ua.Tag{0x0101, 0x0102, 0x0103, 0x0106, 0x010B, 0x0113, 0x0114, 0x0115, 0x0116, 0x0117}

// sua adds to f, which has the common parameters of a CLDT or CLDR, the fields that SCCP would have.
func (d *Decoder) sua(f Field, label, details string, m ua.Message) error {
	u, err := sua.ParseUnitdata(m)
	if err != nil {
		d.layer(f, label, details)
		return err
	}
	dropOthers(&f, unitdataTags)
	t := mtp3.Transfer{OPC: u.Source.PointCode, DPC: u.Destination.PointCode}
	d.learnFromWidth(max(t.OPC, t.DPC))
	d.checkForm()
	message := u.SCCP()
	message.Hops = u.Hops
	if !u.Returned {
		f.add(number("sequence_control", u.SequenceControl))
	}
	if u.Importance.Present {
		f.add(number("importance", u.Importance.ID))
	}
	if u.Priority.Present {
		f.add(number("priority", u.Priority.ID))
	}
	details += d.describeUnitdata(&f, &message, d.suaAddress("called", &u.Destination), d.suaAddress("calling", &u.Source))
	d.layer(f, label, details)
	return d.unitdata(&message, t)
}

// suaAddress shows every part of an address, whether or not it would go into an SS7 network.
func (d *Decoder) suaAddress(name string, a *sua.Address) party {
	p := d.party(name, &sccp.Address{
		RouteOnTitle: a.Routing == sua.OnTitle, PointCode: a.PointCode, HasPointCode: a.HasPointCode, SSN: a.SSN, Title: a.Title,
	})
	if a.IP.IsValid() {
		p.add(text("ip", a.IP.String()))
	}
	if a.Host != "" {
		p.add(text("host", a.Host))
	}
	return p
}

// dropOthers takes the parameters that a codec has read out of f's list of others.
func dropOthers(f *Field, tags []ua.Tag) {
	i := slices.IndexFunc(f.Fields, func(f Field) bool { return f.Name == otherParameters })
	if i < 0 {
		return
	}
	others := &f.Fields[i]
	others.Fields = slices.DeleteFunc(others.Fields, func(p Field) bool { return slices.Contains(tags, ua.Tag(p.Fields[0].Number)) })
	if len(others.Fields) == 0 {
		f.Fields = slices.Delete(f.Fields, i, i+1)
	}
}
