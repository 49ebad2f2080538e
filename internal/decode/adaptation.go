package decode

import (
	"fmt"
	"strings"

	"github.com/spbridge/spbridge/internal/capture"
	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

const m2paLayer wire.Layer = "m2pa"

// messageNames holds the messages that package ua does not name.
var messageNames = map[capture.Layer]map[ua.Type]string{
	capture.M2UA: {
		0x0601: "DATA", 0x0602: "Establish Request", 0x0603: "Establish Confirm", 0x0604: "Release Request",
		0x0605: "Release Confirm", 0x0606: "Release Indication", 0x0607: "State Request", 0x0608: "State Confirm",
		0x0609: "State Indication", 0x060A: "Data Retrieval Request", 0x060B: "Data Retrieval Confirm",
		0x060C: "Data Retrieval Indication", 0x060D: "Data Retrieval Complete Indication", 0x060E: "Congestion Indication",
		0x060F: "Data Acknowledge", 0x0A01: "REG REQ", 0x0A02: "REG RSP", 0x0A03: "DEREG REQ", 0x0A04: "DEREG RSP",
	},
	capture.SUA: {
		0x0701: "CLDT", 0x0702: "CLDR", 0x0801: "CORE", 0x0802: "COAK", 0x0803: "COREF", 0x0804: "RELRE", 0x0805: "RELCO",
		0x0806: "RESCO", 0x0807: "RESRE", 0x0808: "CODT", 0x0809: "CODA", 0x080A: "COERR", 0x080B: "COIT",
	},
	capture.IUA: {
		0x0002: "TEI Status Request", 0x0003: "TEI Status Confirm", 0x0004: "TEI Status Indication", 0x0005: "TEI Query Request",
		0x0501: "Data Request", 0x0502: "Data Indication", 0x0503: "Unit Data Request", 0x0504: "Unit Data Indication",
		0x0505: "Establish Request", 0x0506: "Establish Confirm", 0x0507: "Establish Indication",
		0x0508: "Release Request", 0x0509: "Release Confirm", 0x050A: "Release Indication",
	},
}

var linkStateNames = map[uint32]string{
	1: "alignment", 2: "proving normal", 3: "proving emergency", 4: "ready", 5: "processor outage",
	6: "processor recovered", 7: "busy", 8: "busy ended", 9: "out of service",
}

func (d *Decoder) adaptation(layer capture.Layer, b []byte) error {
	m, err := ua.Parse(b)
	if len(b) < 8 {
		d.data(b)
		return err
	}
	name, ok := messageNames[layer][m.Type]
	if !ok {
		name = m.Type.String()
	}
	f := group(string(layer), text("type", key(name)), number("message_class", m.Type.Class()), number("message_type", uint8(m.Type)))
	details := d.parameters(&f, m, 0)
	d.layer(f, strings.ToUpper(string(layer))+" "+name, details)
	if err != nil {
		d.data(b[8:])
		return err
	}
	if layer == capture.M3UA && m.Type == ua.DATA {
		t, err := m3ua.ParseData(m)
		if err != nil {
			return err
		}
		d.learnFromWidth(max(t.OPC, t.DPC))
		return d.transfer(t)
	}
	if b, ok := m.Param(tagM2UAData); ok && layer == capture.M2UA {
		return d.mtp3(b, 0)
	}
	if b, ok := m.Param(tagM2UADataTTC); ok && layer == capture.M2UA && len(b) > 0 {
		return d.mtp3(b[1:], b[0]>>6)
	}
	return nil
}

// m2pa reads a message of RFC 4165 §2, which has sequence numbers in the place of parameters.
func (d *Decoder) m2pa(b []byte) error {
	const header, userData, linkStatus = 16, 0x0B01, 0x0B02
	if len(b) < header || be.Uint32(b[4:]) < header || be.Uint32(b[4:]) > uint32(len(b)) {
		d.data(b)
		return m2paLayer.Errorf("message length", "does not fit the %d octets", len(b))
	}
	kind, bsn, fsn, body := be.Uint16(b[2:]), be.Uint32(b[8:])&0xFFFFFF, be.Uint32(b[12:])&0xFFFFFF, b[header:be.Uint32(b[4:])]
	name := nameIn(map[uint16]string{userData: "User Data", linkStatus: "Link Status"}, "message", kind)
	f := group("m2pa", text("type", key(name)), number("message_class", b[2]), number("message_type", b[3]), number("bsn", bsn), number("fsn", fsn))
	details := fmt.Sprintf(" bsn=%d fsn=%d", bsn, fsn)
	if kind == linkStatus && len(body) >= 4 {
		state := nameIn(linkStateNames, "state", be.Uint32(body))
		f.add(text("state", state))
		details = " " + state
	}
	if d.layer(f, "M2PA "+name, details); kind == userData && len(body) > 0 {
		return d.mtp3(body[1:], body[0]>>6)
	}
	return nil
}

// affected lists destinations, each with the number of its low bits that may be anything.
func (d *Decoder) affected(name string, words ua.Words) (f Field, brief string) {
	f = list(name)
	for word := range words.All() {
		pc := mtp3.PointCode(word & 0xFFFFFF)
		f.add(group("", d.pointCode("pc", pc), number("mask", word>>24)))
		if len(f.Fields) <= shownValues {
			if brief += fmt.Sprint(",", pc); word>>24 != 0 {
				brief += fmt.Sprint("/", word>>24)
			}
		}
	}
	return f, brief[1:]
}
