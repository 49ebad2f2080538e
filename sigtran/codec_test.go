package sigtran_test

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// The octets are laid out by hand from RFC 4666 §3.3.1, Q.713 §4.10 and Q.773 §4.2.
const (
	label     = " 00008123 0000C456 03 00 02 05 "
	parameter = "31 3A 9F30 01 02 9F31 33 AA*51" // 60 octets
	begin     = " 62 4C 48 04 01020304 6C 44 A1 42 02 01 01 02 01 F0 " + parameter
)

var samples = []sample{
	{
		"subsystems", sccp.Address{SSN: 244}, sccp.Address{PointCode: 0x8123, HasPointCode: true, SSN: 244},
		"01000101 0000007C 0006 0008 00000007 0210 006C" + label + "09 81 03 05 09 02 42F4 04 432381F4 4E" + begin,
	},
	{
		"titles", e164("81312345678"), e164("81698765432"),
		"01000101 0000008C 0006 0008 00000007 0210 007C" + label +
			"09 81 03 0E 19 0B 12F4 001104 181332547608 0B 12F4 001104 189678563402 4E" + begin,
	},
}

type sample struct {
	name            string
	called, calling sccp.Address
	octets          string
}

func e164(number string) sccp.Address {
	digits, _ := sccp.ParseDigits(number)
	return sccp.Address{RouteOnTitle: true, SSN: 244, Title: sccp.Title{Format: sccp.TitleTypePlanNature, NumberingPlan: 1, Nature: 4, Digits: digits}}
}

// layers is one request as each layer sees it.
type layers struct {
	context  uint32
	transfer mtp3.Transfer
	unitdata sccp.Message
	begin    tcap.Message
	invoke   tcap.Component
}

// layers leaves out what each holds of the next.
func (s sample) layers() *layers {
	return &layers{
		context:  7,
		transfer: mtp3.Transfer{OPC: 0x8123, DPC: 0xC456, Service: mtp3.SCCP, Priority: 2, SLS: 5},
		unitdata: sccp.Message{Type: sccp.UDT, InSequence: true, ReturnOnError: true, Called: s.called, Calling: s.calling},
		begin:    tcap.Message{Type: tcap.Begin, OTID: tcap.TransactionID{Value: 0x01020304, Octets: 4}},
		invoke:   tcap.Component{Type: tcap.Invoke, InvokeID: 1, Code: tcap.Code{Local: -16}, Parameter: wiretest.Hex(parameter)},
	}
}

func (l *layers) encode(w *ua.Builder) (_ []byte, err error) {
	l.begin.Components = l.invoke.Append(l.begin.Components[:0])
	l.unitdata.Data = l.begin.Append(l.unitdata.Data[:0])
	if l.transfer.Data, err = l.unitdata.Append(l.transfer.Data[:0]); err != nil {
		return nil, err
	}
	return m3ua.AppendData(w.Start(ua.DATA).Word(ua.TagRoutingContext, l.context), l.transfer).Bytes(), nil
}

func (l *layers) decode(b []byte) error {
	m, err := ua.Parse(b)
	if err != nil {
		return err
	}
	if l.context, err = m.MandatoryWord(ua.TagRoutingContext); err != nil {
		return err
	}
	if l.transfer, err = m3ua.ParseData(m); err != nil {
		return err
	}
	if l.unitdata, err = sccp.Parse(l.transfer.Data, mtp3.TTC); err != nil {
		return err
	}
	if l.begin, err = tcap.Parse(l.unitdata.Data); err != nil {
		return err
	}
	l.invoke, _, err = tcap.ParseComponent(l.begin.Components)
	return err
}

func (s sample) expectOctets(tb testing.TB, got []byte, err error) {
	tb.Helper()
	if err != nil || !bytes.Equal(got, wiretest.Hex(s.octets)) {
		tb.Errorf("got  %s, %v\nwant %s", wiretest.Spell(got), err, s.octets)
	}
}

func (s sample) expectFields(tb testing.TB, got layers, err error) {
	tb.Helper()
	got.transfer.Data, got.unitdata.Data, got.begin.Components = nil, nil, nil
	if want := *s.layers(); err != nil || !reflect.DeepEqual(got, want) {
		tb.Errorf("got  %+v, %v\nwant %+v", got, err, want)
	}
}

func TestThreeLayersWithoutAllocating(t *testing.T) {
	for _, s := range samples {
		var (
			w      ua.Builder
			parsed layers
			got    []byte
			err    error
		)
		request, octets := s.layers(), wiretest.Hex(s.octets)
		wiretest.NoAllocs(t, func() { got, err = request.encode(&w) })
		s.expectOctets(t, got, err)
		wiretest.NoAllocs(t, func() { err = parsed.decode(octets) })
		s.expectFields(t, parsed, err)
	}
}

func BenchmarkEncode(b *testing.B) {
	for _, s := range samples {
		b.Run(s.name, func(b *testing.B) {
			var (
				w   ua.Builder
				got []byte
				err error
			)
			for request := s.layers(); b.Loop(); {
				got, err = request.encode(&w)
			}
			s.expectOctets(b, got, err)
		})
	}
}

func BenchmarkDecode(b *testing.B) {
	for _, s := range samples {
		b.Run(s.name, func(b *testing.B) {
			var (
				parsed layers
				err    error
			)
			for octets := wiretest.Hex(s.octets); b.Loop(); {
				err = parsed.decode(octets)
			}
			s.expectFields(b, parsed, err)
		})
	}
}
