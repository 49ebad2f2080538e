package ua

import (
	"bufio"
	"bytes"
	"fmt"
	"testing"
	"testing/iotest"

	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/internal/wiretest"
)

// §3.2: a parameter's length leaves its padding out, and the message's takes it in.
func TestPadding(t *testing.T) {
	for n, zeros := range []int{0, 3, 2, 1, 0, 3, 2, 1, 0} {
		value := bytes.Repeat([]byte{0xAA}, n)
		b := new(Builder).Start(BEAT).Param(TagHeartbeatData, value).Word(TagStatus, 7).Bytes()
		wiretest.Equal(t, b, fmt.Sprintf("01000303 %08X 0009 %04X AA*%d 00*%d 000D0008 00000007", 20+n+zeros, 4+n, n, zeros))

		m, err := Parse(b)
		got, _ := m.Param(TagHeartbeatData)
		status, _ := m.Words(TagStatus)
		if err != nil || !bytes.Equal(got, value) || status.First() != 7 {
			t.Errorf("%d octets: got %X and %X, %v", n, got, status, err)
		}
	}
}

func TestNestedPadding(t *testing.T) {
	for n, zeros := range []int{0, 3, 2, 1, 0, 3, 2, 1, 0} {
		var w Builder
		b := w.Start(REGREQ).Nest(0x0207, func() { w.Param(0x020C, bytes.Repeat([]byte{3}, n)) }).Bytes()
		wiretest.Equal(t, b, fmt.Sprintf("01000901 %08X 0207 %04X 020C %04X 03*%d 00*%d", 16+n+zeros, 8+n+zeros, 4+n, n, zeros))

		m, _ := Parse(b)
		outer, _ := m.Param(0x0207)
		for _, value := range [][]byte{outer, outer[:4+n]} {
			nested, err := m.Nested(value)
			if inner, ok := nested.Param(0x020C); err != nil || !ok || len(inner) != n {
				t.Errorf("%X: got %X, %v", value, inner, err)
			}
		}
	}
}

func TestLastPaddingIsOptional(t *testing.T) {
	for _, text := range []string{
		"01000303 0000000D 00090005 AA", "01000303 0000000D 00090005 AA000000", "01000303 00000010 00090005 AA",
	} {
		m, err := Parse(wiretest.Hex(text))
		if value, _ := m.Param(TagHeartbeatData); err != nil || len(value) != 1 {
			t.Errorf("%s: got %X, %v", text, value, err)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for text, code := range map[string]ErrorCode{
		"01000301 0000":                       ProtocolError,
		"02000301 00000008":                   InvalidVersion,
		"01000301 00000010":                   ProtocolError,
		"01000301 00000005":                   ProtocolError,
		"01000301 FFFFFFFF":                   ProtocolError,
		"01000301 0000000C 00110003":          ParameterFieldError,
		"01000301 00000010 0011000C 00000001": ParameterFieldError,
	} {
		if _, err := Parse(wiretest.Hex(text)); ErrorCode(wire.Code(err)) != code {
			t.Errorf("%s: got %v, want error %v", text, err, code)
		}
	}
}

func TestSplit(t *testing.T) {
	first, second := "01000303 0000000D 00090005 AA", "01000303 00000010 00090008 01020304"
	scanner := bufio.NewScanner(iotest.OneByteReader(bytes.NewReader(wiretest.Hex(first + " 000000 " + second + " 474554202F204854"))))
	scanner.Split(Split)
	for _, want := range []string{first, second} {
		scanner.Scan()
		wiretest.Equal(t, scanner.Bytes(), want)
	}
	scanner.Scan()
	wiretest.Blames(t, scanner.Err(), "message length")
}
