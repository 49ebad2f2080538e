package m3ua

import (
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// roundTrip returns a function that sends DATA by an ASP's key, and back by that of an SGP's pool.
func roundTrip(tb testing.TB) func() {
	tb.Helper()
	there := mtp3.Transfer{OPC: 1, DPC: 2, Service: mtp3.SCCP, Data: make([]byte, 100)}
	back := mtp3.Transfer{OPC: 2, DPC: 1, Service: mtp3.SCCP, Data: there.Data}
	key, arrived := Key{DPC: 1}, 0
	notify := func(_ time.Time, e Event) {
		if e.Kind == EventTransfer {
			arrived++
		}
	}
	var last []byte
	send := func(_ uint16, b []byte) { last = append(last[:0], b...) }
	asp := NewLink(Config{Keys: []Key{key}, Send: send, Notify: notify})
	sgp := NewLink(Config{Options: ua.Options{Role: ua.SGP}, Pool: NewPool(PoolConfig{Servers: []Server{{Key: &key}}, Notify: notify}), Send: send, Notify: notify})
	must := func(err error) {
		if err != nil {
			tb.Fatal(err)
		}
	}
	asp.Start(wiretest.Epoch)
	for _, step := range [][2]string{{"01000301 00000008", "01000304 00000008"}, {"01000401 00000008", "01000403 00000008"}} {
		must(sgp.Receive(wiretest.Epoch, 0, wiretest.Hex(step[0])))
		must(asp.Receive(wiretest.Epoch, 0, wiretest.Hex(step[1])))
	}
	return func() {
		arrived = 0
		must(asp.Transfer(there))
		must(sgp.Receive(wiretest.Epoch, 1, last))
		must(sgp.Transfer(back))
		must(asp.Receive(wiretest.Epoch, 1, last))
		if arrived != 2 {
			tb.Fatalf("%d of 2 messages arrived", arrived)
		}
	}
}

func TestKeyedDataDoesNotAllocate(t *testing.T) {
	if n := testing.AllocsPerRun(100, roundTrip(t)); n != 0 {
		t.Errorf("%v allocations in a round trip", n)
	}
}

func BenchmarkKeyedData(b *testing.B) {
	for trip := roundTrip(b); b.Loop(); {
		trip()
	}
}
