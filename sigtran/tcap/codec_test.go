package tcap

import (
	"bytes"
	"fmt"
	"reflect"
	"testing"

	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/internal/wiretest"
)

// The octets in this package's tests are laid out by hand from the ASN.1 of Q.773.

type appender[T any] interface {
	*T
	Append(b []byte) []byte
}

// both checks that each value is written as its text, and that the text is read as the value.
func both[T any, P appender[T]](t *testing.T, parse func([]byte) (T, error), cases map[string]T) {
	t.Helper()
	for text, want := range cases {
		b := P(&want).Append(nil)
		wiretest.Equal(t, b, text)
		if got, err := parse(wiretest.Hex(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s:\ngot  %+v, %v\nwant %+v", text, got, err, want)
		}
		wiretest.NoAllocs(t, func() { _, _ = parse(P(&want).Append(b[:0])) })
		for n := range b {
			if _, err := parse(b[:n]); err == nil {
				t.Errorf("%s passes when cut to %d octets", text, n)
			}
		}
	}
}

func TestMessages(t *testing.T) {
	ours, theirs, c := TransactionID{0x01020304, 4}, TransactionID{7, 1}, []byte{0xA2, 3, 2, 1, 1}
	both(t, Parse, map[string]Message{
		"61 07 6C05 A203020101":                       {Type: Unidirectional, Components: c},
		"62 11 480401020304 6B022800 6C05 A203020101": {Type: Begin, OTID: ours, Dialogue: []byte{0x28, 0}, Components: c},
		"65 09 480107 490401020304":                   {Type: Continue, OTID: theirs, DTID: ours},
		"64 0A 490107 6C05 A203020101":                {Type: End, DTID: theirs, Components: c},
		"67 06 490107 4A0104":                         {Type: Abort, DTID: theirs, Provider: true, Cause: ResourceLimitation},
		"67 03 490107":                                {Type: Abort, DTID: theirs},
	})
}

func parseOne(b []byte) (Component, error) {
	c, _, err := ParseComponent(b)
	return c, err
}

func TestComponents(t *testing.T) {
	p := []byte{0x31, 0x00}
	both(t, parseOne, map[string]Component{
		"A1 08 020101 0201F0 3100":        {Type: Invoke, InvokeID: 1, Code: Code{Local: -16}, Parameter: p},
		"A1 0B 0201FF 800101 0603 2A0304": {Type: Invoke, InvokeID: -1, Linked: true, LinkedID: 1, Code: Code{Global: OID{0x2A, 3, 4}}},
		"A2 03 020101":                    {Type: ResultLast, InvokeID: 1},
		"A7 0A 020101 3005 0201EE 3100":   {Type: ResultNotLast, InvokeID: 1, Code: Code{Local: -18}, Parameter: p},
		"A3 08 020101 0201FC 3100":        {Type: ReturnError, InvokeID: 1, Code: Code{Local: -4}, Parameter: p},
		"A4 06 020101 810101":             {Type: Reject, InvokeID: 1, Problem: UnrecognizedOperation},
		"A4 05 0500 800102":               {Type: Reject, NoID: true, Problem: BadlyStructuredComponent},
		"A4 06 020101 830104":             {Type: Reject, InvokeID: 1, Problem: MistypedError},
	})
}

func TestDialoguePDUs(t *testing.T) {
	context, err := ParseOID("0.2.440")
	if err != nil || context.String() != "0.2.440" {
		t.Fatalf("got %v, %v", context, err)
	}
	both(t, ParseDialoguePDU, map[string]DialoguePDU{
		"2818 0607 00118605010101 A00D 600B 80020780 A105 0603028338": {Type: AARQ, Context: context},
		"2818 0607 00118605010201 A00D 600B 80020780 A105 0603028338": {Type: AUDT, Context: context},
		"2824 0607 00118605010101 A019 6117 80020780 A105 0603028338 A203020101 A305 A103020102": {
			Type: AARE, Context: context, Rejected: true, Diagnostic: 2,
		},
		"2814 0607 00118605010101 A009 6407 800101 BE022800": {Type: ABRT, Provider: true, UserInfo: []byte{0x28, 0}},
	})
}

func TestProtocolVersionMayBeAbsent(t *testing.T) {
	if p, err := ParseDialoguePDU(wiretest.Hex("2814 0607 00118605010101 A009 6007 A105 0603028338")); p.Type != AARQ || err != nil {
		t.Errorf("with no protocol version: got %+v, %v", p, err)
	}
}

func TestMixedLengthForms(t *testing.T) {
	m, err := Parse(wiretest.Hex("6480 498101 07 6C80 A280 020101 30810A 0201EE 3180 800155 0000 0000 0000 0000"))
	if err != nil {
		t.Fatal(err)
	}
	c, err := parseOne(m.Components)
	if err != nil || c.Code.Local != -18 {
		t.Errorf("got %+v, %v", c, err)
	}
	wiretest.Equal(t, c.Parameter, "3180 800155 0000")
}

func TestParseGivesTheAbortCause(t *testing.T) {
	for text, cause := range map[string]AbortCause{
		"63 03 480107":          UnrecognizedMessageType,
		"62 09 480107":          BadlyFormattedTransactionPortion,
		"62 03 480107 00":       BadlyFormattedTransactionPortion,
		"62 07 48050102030405":  IncorrectTransactionPortion,
		"62 06 480107 490107":   IncorrectTransactionPortion,
		"65 03 480107":          IncorrectTransactionPortion,
		"64 06 490107 4A0101":   IncorrectTransactionPortion,
		"61 02 6C00":            IncorrectTransactionPortion,
		"67 05 490107 4A00":     IncorrectTransactionPortion,
		"67 07 490107 4A020080": IncorrectTransactionPortion,
		"61 00":                 IncorrectTransactionPortion,
	} {
		if _, err := Parse(wiretest.Hex(text)); err == nil || AbortCause(wire.Code(err)) != cause {
			t.Errorf("%s: got %v, want %v", text, err, cause)
		}
	}
}

func TestParseComponentGivesTheProblem(t *testing.T) {
	for text, problem := range map[string]Problem{
		"A5 03 020101":                  UnrecognizedComponent,
		"A1 03 020101":                  MistypedComponent,
		"A1 07 02020100 020101":         MistypedComponent,
		"A1 0A 020101 020101 3100 3100": MistypedComponent,
		"A2 05 020101 3100":             MistypedComponent,
		"A4 07 020101 81020100":         MistypedComponent,
		"A4 03 020101":                  MistypedComponent,
		"A1 08 020101 020101 3105":      BadlyStructuredComponent,
	} {
		if _, err := parseOne(wiretest.Hex(text)); err == nil || Problem(wire.Code(err)) != problem {
			t.Errorf("%s: got %v, want %v", text, err, problem)
		}
	}
}

func TestExternals(t *testing.T) {
	parse := func(b []byte) (External, error) {
		e, _, err := ParseExternal(b)
		return e, err
	}
	want := External{Syntax: OID{0x2A}, Value: []byte{5, 0}}
	both(t, parse, map[string]External{"2807 06012A A002 0500": want})
	for _, text := range []string{"2807 06012A 8102 0500", "2808 06012A 8203 000500", "280D 06012A 020103 070141 A002 0500"} {
		if got, err := parse(wiretest.Hex(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
	}
	for _, text := range []string{"2803 06012A", "2808 06012A 8203 010500", "2809 06012A A002 0500 0500"} {
		_, err := parse(wiretest.Hex(text))
		wiretest.Blames(t, err, "user information")
	}
}

func TestReadyEncodedParameterGetsNoSecondWrapper(t *testing.T) {
	for _, parameter := range []string{"3003 800155", "3100", "0401AA", "9F3101AA", "3080 800155 0000"} {
		for kind, form := range map[ComponentType]string{
			Invoke: "A1{020101 020100 %s}", ResultLast: "A2{020101 30{020100 %s}}", ReturnError: "A3{020101 020100 %s}",
		} {
			c := Component{Type: kind, InvokeID: 1, Parameter: wiretest.Hex(parameter)}
			wiretest.Equal(t, c.Append(nil), lay(fmt.Sprintf(form, parameter)))
		}
	}
}

// As the parameter grows, each element around it passes the lengths 127, 128, 255 and 256.
func TestLengthFormsChangeAtEveryDepth(t *testing.T) {
	for n := 100; n <= 260; n++ {
		parameter := wiretest.Hex(lay(fmt.Sprintf("04{AA*%d}", n)))
		text := lay(fmt.Sprintf("64{490107 6C{A2{020101 30{020100 04{AA*%d}}}}}", n))
		result := Component{Type: ResultLast, InvokeID: 1, Parameter: parameter}
		end := Message{Type: End, DTID: TransactionID{7, 1}, Components: result.Append(nil)}
		wiretest.Equal(t, end.Append(nil), text)

		m, _ := Parse(wiretest.Hex(text))
		if c, err := parseOne(m.Components); err != nil || !reflect.DeepEqual(c, result) {
			t.Errorf("with %d octets: got %+v, %v", n, c, err)
		}
	}
}

// reparse fails the test unless what was parsed from b reads the same after it is written.
func reparse[T any, P appender[T]](t *testing.T, parse func([]byte) (T, error), b []byte) {
	t.Helper()
	v, err := parse(b)
	if err != nil {
		return
	}
	written := P(&v).Append(nil)
	if again, err := parse(written); err != nil || !bytes.Equal(P(&again).Append(nil), written) {
		t.Errorf("%X is written as %X, and read as %+v, %v", b, written, again, err)
	}
}

func FuzzCodec(f *testing.F) {
	for _, text := range []string{"65{480107 490107 6B{AARQ} 6C{INV1}}", "INV1", "A7{020101 30{020100 3100}}", "ACCEPT", "INFO"} {
		f.Add(wiretest.Hex(lay(text)))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		reparse(t, Parse, b)
		reparse(t, parseOne, b)
		reparse(t, ParseDialoguePDU, b)
	})
}
