package decode

import (
	"fmt"

	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

const (
	mtp2Layer wire.Layer = "mtp2"
	mtp3Layer wire.Layer = "mtp3"
)

// Service indicators (Q.704 §14.2.1), and the headings of the test messages.
const (
	serviceManagement  mtp3.Service = 0
	serviceSpecialTest mtp3.Service = 2
	serviceISUP        mtp3.Service = 5

	headingSLTM = 0x11
	headingSLTA = 0x21
	headingSRT  = 0x23
	headingSRA  = 0x84
)

var (
	serviceNames = map[mtp3.Service]string{
		0: "management", 1: "test", 2: "special test", 3: "SCCP", 4: "TUP", 5: "ISUP", 9: "B-ISUP", 13: "BICC", 14: "H.248",
	}
	linkStatusNames = map[byte]string{0: "SIO", 1: "SIN", 2: "SIE", 3: "SIOS", 4: "SIPO", 5: "SIB"}
	testNames       = map[byte]string{headingSLTM: "SLTM", headingSLTA: "SLTA", headingSRT: "SRT", headingSRA: "SRA"}
	managementNames = map[byte]string{
		0x11: "COO", 0x21: "COA", 0x31: "XCO", 0x41: "XCA", 0x51: "CBD", 0x61: "CBA", 0x12: "ECO", 0x22: "ECA", 0x13: "RCT", 0x23: "TFC",
		0x14: "TFP", 0x34: "TFR", 0x54: "TFA", 0x15: "RST", 0x25: "RSR", 0x16: "LIN", 0x26: "LUN", 0x36: "LIA", 0x46: "LUA",
		0x56: "LID", 0x66: "LFU", 0x76: "LLT", 0x86: "LRT", 0x17: "TRA", 0x18: "DLC", 0x28: "CSS", 0x38: "CNS", 0x48: "CNP", 0x1A: "UPU",
	}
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
	t, label := mtp3.Transfer{Service: mtp3.Service(b[0] & 0x0F), Network: b[0] >> 6}, b[1:]
	if d.learnFromLabel(t.Service, label); len(label) < labelSizes[d.form] {
		d.data(b)
		return mtp3Layer.Errorf("routing label", "cut short at %d octets", len(label))
	}
	switch t.Data = label[labelSizes[d.form]:]; d.form {
	case ttcForm:
		t.DPC, t.OPC, t.SLS, t.Priority = mtp3.PointCode(le.Uint16(label)), mtp3.PointCode(le.Uint16(label[2:])), label[4]&0x0F, priority
	case wideForm:
		t.DPC, t.OPC, t.SLS = mtp3.PointCode(le.Uint32(label)&0xFFFFFF), mtp3.PointCode(le.Uint32(label[3:])&0xFFFFFF), label[6]
	default:
		word, mask := mtp3.PointCode(le.Uint32(label)), mtp3.ITU.MaxPointCode()
		t.DPC, t.OPC, t.SLS = word&mask, word>>14&mask, uint8(word>>28)
	}
	return d.transfer(t)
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
	case t.Service <= serviceSpecialTest:
		return d.network(f, t, route)
	default:
		d.layer(f, service, route)
		d.data(t.Data)
		return nil
	}
}

// network names a management or test message, which TTC has behind a spare octet.
func (d *Decoder) network(f Field, t mtp3.Transfer, route string) error {
	b, names := t.Data, testNames
	if d.form == ttcForm {
		b = from(b, 1)
	}
	if len(b) == 0 {
		d.layer(f, "MTP3", route)
		return mtp3Layer.Errorf("heading", "missing")
	}
	if t.Service == serviceManagement {
		names = managementNames
	}
	name := nameIn(names, "heading", b[0])
	f.add(text("type", key(name)))
	f.addOctets("value", b[1:])
	d.layer(f, "MTP3 "+name, route)
	return nil
}
