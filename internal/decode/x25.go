package decode

import (
	"fmt"

	"github.com/spbridge/spbridge/internal/capture"
	"github.com/spbridge/spbridge/x25"
	"github.com/spbridge/spbridge/x25/xot"
)

const typePVCSetUp = 0xF5 // RFC 1613 §6.5

func (d *Decoder) xot(b []byte) error {
	_, frame, err := xot.Split(b, true)
	if frame == nil {
		d.data(b)
		return err
	}
	packet := frame[xot.HeaderSize:]
	f := group("xot", number("length", len(packet)))
	if packet[2] == typePVCSetUp && len(packet) > 4 {
		f.add(number("pvc_status", packet[4]), octets("pvc_setup", packet))
		d.layer(f, "XOT PVC set-up", fmt.Sprintf(" status=%02X", packet[4]))
		return nil
	}
	d.layer(f, "", "")
	return d.x25(packet, inOrder)
}

// x25 takes a packet whose frame stands in this order. One that is ahead will come again, and is only shown.
func (d *Decoder) x25(b []byte, o order) error {
	p, err := x25.Parse(b)
	if err != nil {
		d.data(b)
		return err
	}
	name := p.Type.String()
	f := group("x25", text("type", key(name)), number("channel", p.Channel), number("modulo", int(numberMask(p.Modulo128))+1))
	details, err := describePacket(&f, &p)
	if d.in.Layer != capture.XOT {
		details = fmt.Sprintf(" channel=%d%s", p.Channel, details)
	}
	if p.Type != x25.Data {
		if d.layer(f, "X.25 "+name, details); o == inOrder {
			d.followControl(&p)
		}
		return err
	}
	if o == ahead || p.Q {
		d.layer(f, "X.25 "+name, details)
		d.data(p.Data)
		if o == inOrder {
			d.callOf(&p).chains[d.in.Flow.Side&1].accept(p.PS, numberMask(p.Modulo128), p.Data)
		}
		return nil
	}
	return d.followData(&p, f, details)
}

func describePacket(f *Field, p *x25.Packet) (details string, err error) {
	switch p.Type {
	case x25.Data:
		f.add(number("ps", p.PS), number("pr", p.PR), flag("m", p.M), flag("q", p.Q), flag("d", p.D), number("length", len(p.Data)))
		if details = fmt.Sprintf(" ps=%d pr=%d", p.PS, p.PR); p.M {
			details += " more"
		}
		return details, nil
	case x25.RR, x25.RNR, x25.REJ:
		f.add(number("pr", p.PR))
		details = fmt.Sprintf(" pr=%d", p.PR)
	case x25.ClearRequest, x25.ResetRequest, x25.RestartRequest, x25.RegistrationConfirmation:
		f.add(number("cause", p.Cause))
		details = fmt.Sprintf(" cause=%d", p.Cause)
		fallthrough
	case x25.DiagnosticPacket:
		f.add(number("diagnostic", p.Diagnostic).noting(p.Diagnostic.String()))
		details += " diagnostic=" + p.Diagnostic.String()
	}
	for _, address := range [...]Field{text("calling", p.Calling.String()), text("called", p.Called.String())} {
		if address.Text != "" {
			f.add(address)
			details += " " + address.Name + "=" + address.Text
		}
	}
	if len(p.Facilities) > 0 {
		err = describeFacilities(f, p)
	}
	if f.addOctets("user_data", p.Data); len(p.Data) > 0 {
		details += " data=" + brief(p.Data)
	}
	return details, err
}

func describeFacilities(f *Field, p *x25.Packet) (err error) {
	var known x25.Facilities
	if p.Type != x25.RegistrationRequest && p.Type != x25.RegistrationConfirmation {
		known, err = x25.ParseFacilities(p.Facilities)
	}
	g := group("facilities", octets("value", p.Facilities))
	pair := func(name string, p x25.Pair) {
		if p != (x25.Pair{}) {
			g.add(group(name, number("from_called", p.FromCalled), number("from_calling", p.FromCalling)))
		}
	}
	pair("packet_size", known.PacketSize)
	pair("window", known.Window)
	pair("throughput_class", known.Throughput)
	if known.FastSelect || known.ReverseCharging {
		g.add(flag("fast_select", known.FastSelect), flag("reverse_charging", known.ReverseCharging))
	}
	f.add(g)
	return err
}
