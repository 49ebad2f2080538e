package decode

import (
	"fmt"
	"strings"

	"github.com/spbridge/spbridge/internal/capture"
	"github.com/spbridge/spbridge/sigtran/iua"
	"github.com/spbridge/spbridge/sigtran/m2pa"
	"github.com/spbridge/spbridge/sigtran/m2ua"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sua"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// messageNames holds the messages that package ua does not name, or abbreviates.
var messageNames = map[capture.Layer]map[ua.Type]string{
	capture.M2UA: {
		0x0601: "DATA", 0x0602: "Establish Request", 0x0603: "Establish Confirm", 0x0604: "Release Request",
		0x0605: "Release Confirm", 0x0606: "Release Indication", 0x0607: "State Request", 0x0608: "State Confirm",
		0x0609: "State Indication", 0x060A: "Data Retrieval Request", 0x060B: "Data Retrieval Confirm",
		0x060C: "Data Retrieval Indication", 0x060D: "Data Retrieval Complete Indication", 0x060E: "Congestion Indication",
		0x060F: "Data Acknowledge", 0x0A01: "REG REQ", 0x0A02: "REG RSP", 0x0A03: "DEREG REQ", 0x0A04: "DEREG RSP",
	},
	capture.SUA: {
		0x0802: "COAK", 0x0804: "RELRE", 0x0805: "RELCO", 0x0806: "RESCO", 0x0807: "RESRE", 0x0808: "CODT", 0x0809: "CODA",
		0x080A: "COERR", 0x080B: "COIT",
	},
}

func messageName(layer capture.Layer, t ua.Type) string {
	if name, ok := messageNames[layer][t]; ok {
		return name
	}
	if layer == capture.IUA {
		return iua.Name(t)
	}
	return t.String()
}

func (d *Decoder) adaptation(layer capture.Layer, b []byte) error {
	m, err := ua.Parse(b)
	if len(b) < 8 {
		d.data(b)
		return err
	}
	name := messageName(layer, m.Type)
	f := group(string(layer), text("type", key(name)), number("message_class", m.Type.Class()), number("message_type", uint8(m.Type)))
	label, details := strings.ToUpper(string(layer))+" "+name, d.parameters(&f, m, 0)
	switch {
	case err != nil:
		d.layer(f, label, details)
		d.data(b[8:])
		return err
	case layer == capture.SUA && (m.Type == sua.CLDT || m.Type == sua.CLDR):
		return d.sua(f, label, details, m)
	case layer == capture.IUA && iua.IsPrimitive(m.Type):
		return d.iua(f, label, details, m)
	case layer == capture.M2UA && m.Type.Class() == m2ua.Data.Class():
		return d.m2ua(f, label, details, m)
	}
	if d.layer(f, label, details); layer == capture.M3UA && m.Type == ua.DATA {
		return d.m3ua(m)
	}
	return nil
}

func (d *Decoder) m3ua(m ua.Message) error {
	t, err := m3ua.ParseData(m)
	if err != nil {
		return err
	}
	d.learnFromWidth(max(t.OPC, t.DPC))
	return d.transfer(t)
}

func (d *Decoder) m2pa(b []byte) error {
	m, err := m2pa.Parse(b)
	if m.Type != m2pa.UserData && m.Type != m2pa.LinkStatus {
		d.data(b)
		return err
	}
	name := m.Type.String()
	f := group("m2pa", text("type", key(name)), number("message_class", b[2]), number("message_type", m.Type),
		number("bsn", m.BSN), number("fsn", m.FSN))
	details := fmt.Sprintf(" bsn=%d fsn=%d", m.BSN, m.FSN)
	if m.Status != 0 {
		f.add(text("state", m.Status.String()))
		details = " " + m.Status.String()
	}
	if d.layer(f, "M2PA "+name, details); err != nil || m.Type != m2pa.UserData || len(m.Data) == 0 {
		return err
	}
	return d.mtp3(m.Data, m.Priority)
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
