package decode

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/capture"
	"github.com/spbridge/spbridge/internal/wiretest"
)

func ExampleDecoder() {
	message := New(nil, nil).Decode(&capture.Message{
		Frame: 1, Layer: capture.M3UA, Flow: capture.Flow{ID: 1, From: "stp", To: "gateway"},
		Data: wiretest.Hex("01000000 00000018 000C0008 00000019 00060008 00000007"),
	})
	_ = (&Printer{To: os.Stdout, Format: Tree}).Print(message)
	// Output:
	//     1  stp > gateway  M3UA ERR error=25 (invalid routing context) rc=7
	//   m3ua
	//     type: err
	//     message_class: 0
	//     message_type: 0
	//     error_code: 25 (invalid routing context)
	//     routing_context
	//       [1]: 7
}

func TestLadder(t *testing.T) {
	var out strings.Builder
	p := Printer{To: &out, Format: Ladder}
	for i, m := range []Message{{From: "a", To: "b", Label: "CRAT"}, {From: "b", To: "a", Label: strings.Repeat("long ", 9)}, {Label: "RR"}} {
		m.Frame = i + 1
		_ = p.Print(&m)
	}
	if want := `
                        a                                   b
    1                   │── CRAT ──────────────────────────▶│
    2                   │◀─ long long long long long lon… ──│
    3                   │ RR                                │
`; out.String() != want {
		t.Errorf("got %s", &out)
	}
	for i := range 100 {
		out.Reset()
		_ = p.Print(&Message{From: "a", To: fmt.Sprint(i)})
		if s := out.String(); strings.Count(s, "│") > maxRails || !strings.Contains(s, "│──") || !strings.Contains(s, "▶│") {
			t.Fatalf("got %s", s)
		}
	}
}
