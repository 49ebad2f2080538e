package decode

import (
	"fmt"
	"strings"

	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

const (
	mtp2Layer wire.Layer = "mtp2"
	mtp3Layer wire.Layer = "mtp3"
)

// serviceISUP is a service indicator (Q.704 §14.2.1).
const serviceISUP mtp3.Service = 5

var (
	serviceNames = map[mtp3.Service]string{
		0: "management", 1: "test", 2: "special test", 3: "SCCP", 4: "TUP", 5: "ISUP", 9: "B-ISUP", 13: "BICC", 14: "H.248",
	}
	linkStatusNames = map[byte]string{0: "SIO", 1: "SIN", 2: "SIE", 3: "SIOS", 4: "SIPO", 5: "SIB"}
)

// mtp2 reads a signal unit (Q.703 §2.2 and annex A), with or without its check bits.
func (d *Decoder) mtp2(b []byte) error {
	const longest = 63 // the basic length indicator stops there
	var bsn, fsn, length uint16
	var priority uint8
	switch {
	case d.in.Extended && len(b) >= 6:
		bsn, fsn, length, b = le.Uint16(b)&0xFFF, le.Uint16(b[2:])&0xFFF, le.Uint16(b[4:])&0x1FF, b[6:]
	case !d.in.Extended && len(b) >= 3:
		bsn, fsn, length, priority, b = uint16(b[0]&0x7F), uint16(b[1]&0x7F), uint16(b[2]&longest), b[2]>>6, b[3:]
	default:
		d.data(b)
		return mtp2Layer.Errorf("header", "cut short at %d octets", len(b))
	}
	if int(length) > len(b) {
		d.data(b)
		return mtp2Layer.Errorf("length indicator", "%d, with %d octets left", length, len(b))
	}
	if length != longest || d.in.Extended {
		b = b[:length]
	}
	unit := func(name string) Field {
		return group("mtp2", text("type", name), number("bsn", bsn), number("fsn", fsn), number("length", length))
	}
	switch length {
	case 0:
		d.layer(unit("fisu"), "MTP2 FISU", fmt.Sprintf(" bsn=%d fsn=%d", bsn, fsn))
	case 1, 2:
		f, status := unit("lssu"), nameIn(linkStatusNames, "status", b[0]&7)
		f.add(text("status", status))
		d.layer(f, "MTP2 "+status, "")
	default:
		d.layer(unit("msu"), "", "")
		return d.mtp3(b, priority)
	}
	return nil
}

// mtp3 reads a message from its service information octet on. Only TTC has a priority, which comes from the layer below.
func (d *Decoder) mtp3(b []byte, priority uint8) error {
	if len(b) == 0 {
		return mtp3Layer.Errorf("service information octet", "missing")
	}
	d.learnFromLabel(mtp3.Service(b[0]&0x0F), b[1:])
	t, err := d.form.parseTransfer(b)
	if err != nil {
		d.data(b)
		return err
	}
	if d.form == ttcForm {
		t.Priority = priority
	}
	return d.transfer(t)
}

func (f form) parseTransfer(b []byte) (mtp3.Transfer, error) {
	if f != wideForm {
		return mtp3.ParseTransfer(f.variant(), b)
	}
	label := b[1:]
	if len(label) < labelSizes[f] {
		return mtp3.Transfer{}, mtp3Layer.Errorf("routing label", "cut short at %d octets", len(label))
	}
	return mtp3.Transfer{
		Service: mtp3.Service(b[0] & 0x0F), Network: b[0] >> 6, SLS: label[6], Data: label[labelSizes[f]:],
		DPC: mtp3.PointCode(le.Uint32(label) & 0xFFFFFF), OPC: mtp3.PointCode(le.Uint32(label[3:]) & 0xFFFFFF),
	}, nil
}

func (d *Decoder) transfer(t mtp3.Transfer) error {
	d.checkForm()
	service := nameIn(serviceNames, "service", t.Service)
	f := group("mtp3", d.pointCode("opc", t.OPC), d.pointCode("dpc", t.DPC), number("sls", t.SLS),
		number("si", t.Service).noting(service), number("ni", t.Network), number("priority", t.Priority))
	if d.form != unknownForm {
		f.add(text("variant", formNames[d.form]))
	}
	route := fmt.Sprintf(" %d > %d", t.OPC, t.DPC)
	if d.out.From == "" {
		d.out.From, d.out.To = fmt.Sprint("PC ", t.OPC), fmt.Sprint("PC ", t.DPC)
	}
	switch {
	case t.Service == mtp3.SCCP:
		d.layer(f, "", route)
		return d.sccp(t)
	case t.Service <= mtp3.SpecialTesting:
		return d.network(f, t, route)
	default:
		d.layer(f, service, route)
		d.data(t.Data)
		return nil
	}
}

// network reads a management or test message. Of one with 24-bit point codes, only the heading is known.
func (d *Decoder) network(f Field, t mtp3.Transfer, route string) error {
	variant, heading := mtp3.ITU, t.Data
	if d.form == ttcForm {
		variant, heading = mtp3.TTC, from(t.Data, 1) // behind a spare octet
	}
	m, err := mtp3.ParseMessage(variant, t.Service, t.Data)
	if len(heading) == 0 {
		d.layer(f, "MTP3", route)
		return err
	}
	name := strings.Replace(m.Heading.String(), "0x", "", 1)
	f.add(text("type", key(name)))
	f.addOctets("value", heading[1:])
	if d.form == wideForm {
		err = nil
	} else if err == nil {
		d.describeNetwork(&f, &m)
	}
	d.layer(f, "MTP3 "+name, route)
	return err
}

func (d *Decoder) describeNetwork(f *Field, m *mtp3.Message) {
	if len(m.Destinations) > 0 {
		all := list("destinations")
		for _, pc := range m.Destinations {
			all.add(d.pointCode("", pc))
		}
		f.add(all)
	}
	switch m.Heading {
	case mtp3.COO, mtp3.COA, mtp3.XCO, mtp3.XCA:
		f.add(number("fsn", m.Number))
	case mtp3.CBD, mtp3.CBA:
		f.add(number("changeback_code", m.Number))
	case mtp3.TFC:
		f.add(number("congestion_level", m.Level))
	case mtp3.UPU:
		f.add(number("user", m.User).noting(nameIn(serviceNames, "service", m.User)), number("cause", m.Cause))
	default:
		f.addOctets("pattern", m.Pattern)
	}
}
