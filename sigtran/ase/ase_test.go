package ase

import (
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// The codes are those of tables 3-15 to 3-18 and figures 4-48 and 4-49.
func TestInvoke(t *testing.T) {
	parameter := Set.Append(nil, Parameter{ServiceClass, []byte{2}}, Parameter{ApplicationTransfer, []byte{0xAB, 0xCD}})
	for name, code := range map[string]string{"DCRT": "F0", "dset": "EF", "Dget": "EE", "DDEL": "ED"} {
		op, _ := OperationNamed(name)
		invoke := tcap.Component{Type: tcap.Invoke, InvokeID: 1, Code: op.Code(), Parameter: parameter}
		wiretest.Equal(t, invoke.Append(nil), "A111 020101 0201"+code+" 3109 9F300102 9F3102ABCD")
	}
	wiretest.Equal(t, Sequence.Append(nil, Parameter{ErrorIndication, []byte{0x12}}), "3004 9F2D0112")
}

func TestParseTakesEveryWrapper(t *testing.T) {
	for _, text := range []string{
		"3109 9F300102 9F3102ABCD", "3005 9F3102ABCD", "9F3102ABCD", "3180 9F3101AB 9F7F00 9F3101CD 0000",
	} {
		b, value := wiretest.Hex(text), make([]byte, 0, 2)
		wiretest.NoAllocs(t, func() {
			p, _ := Parse(b)
			value = p.AppendValues(value[:0], ApplicationTransfer)
		})
		wiretest.Equal(t, value, "ABCD")
	}
	_, err := Parse(wiretest.Hex("3104 9F3102AB"))
	wiretest.Blames(t, err, "parameters")
}

func TestFromCode(t *testing.T) {
	for local, want := range map[int32]bool{-4: true, 252: true, 508: false, -260: false} {
		if code, ok := FromCode[ErrorCode](tcap.Code{Local: local}); ok != want || ok && code != ServiceInformationError {
			t.Errorf("%d: got %v, %t", local, code, ok)
		}
	}
}

func TestTagValid(t *testing.T) {
	for tag, want := range map[Tag]bool{0x84: true, 0x9F38: true, 0xBF8101: true, 0: false, 0x9F: false, 0x8401: false, 0x9F81: false} {
		if tag.Valid() != want {
			t.Errorf("%X: got %t", tag, !want)
		}
	}
}
