package sua

import (
	"bytes"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// FuzzTransfer wants SCCP to find the same data in whatever it is handed for a CLDT or a CLDR.
func FuzzTransfer(f *testing.F) {
	for _, source := range addresses {
		f.Add(wiretest.Hex(from(source)), false)
	}
	f.Add(wiretest.Hex(message(CLDR, "01060008 00000104 0102"+farSSN+"0103"+nearSSN+"01010008 00000003 01170008 82000001 010B0005 AA000000")), true)
	f.Fuzz(func(t *testing.T, b []byte, itu bool) {
		v := map[bool]mtp3.Variant{true: mtp3.ITU}[itu]
		m, _ := ua.Parse(b)
		transfer, err := ParseTransfer(m, v)
		u, _ := ParseUnitdata(m)
		if err != nil || len(u.Data) == 0 {
			return
		}
		if got, err := sccp.Parse(transfer.Data, v); err != nil || !bytes.Equal(got.Data, u.Data) {
			t.Fatalf("%+v became % X: %v", u, transfer.Data, err)
		}
	})
}
