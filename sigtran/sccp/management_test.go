package sccp

import (
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

const (
	told  = ": 09 00 03 05 07 024201 024201 05 "
	tells = ": 09 00 03 05 09 024201 0443010001 05 "
)

func TestManagement(t *testing.T) {
	climb(t, Config{Manage: true, Concerned: []mtp3.PointCode{0xD}, Translations: rules}, map[string]string{
		"5.3.2 to 5.3.4, and 5.3.7": `
			0s > from B` + told + `02 07 0B00 00
			0s < B/7 prohibited
			0s < D` + tells + `02 07 0B00 00
			1s > from B` + told + `02 07 0B00 00
			1s > reaches B/7
			1s < error: cause 3
			1s > reaches B/8
			1s > send 0/0/30
			1s < C: 09 00 03 07 09 044A080003 024206 01AA
			10s < B` + tells + `03 07 0B00 00
			20s < B` + tells + `03 07 0B00 00
			21s > from B` + told + `01 07 0B00 00
			21s < B/7 allowed
			21s < D` + tells + `01 07 0B00 00
			99s > reaches B/7`,
		"5.3.7 hearsay is believed but not passed on": `
			0s > from C` + told + `02 07 0B00 00
			0s < B/7 prohibited
			0s > from C` + told + `02 06 0100 00
			0s > reaches 1/6`,
		"a local subsystem, and the response method": `
			0s > stop
			0s < D` + tells + `02 06 0100 00
			0s > stop
			0s > from A: 09 80 03 05 07 024206 024205 01AA
			0s < A` + tells + `02 06 0100 00
			0s < A: 0A 03 03 05 07 024205 024206 01AA
			0s < error: cause 3
			0s > from A: 09 00 03 07 09 040A000001 024205 01AA
			0s < A` + tells + `02 06 0100 00
			0s < error: cause 3
			0s > from A` + told + `03 06 0100 00
			0s > start
			0s < D` + tells + `01 06 0100 00
			0s > from A` + told + `03 06 0100 00
			0s < A` + tells + `01 06 0100 00
			0s > from A` + told + `03 06 0200 00`,
		"5.2.2 and 5.2.3 pause and resume": `
			0s > from C` + told + `02 07 0D00 00
			0s < D/7 prohibited
			1s > pause D
			1s < D/1 prohibited
			99s > reaches D/8
			99s < error: cause 5
			99s > resume D
			99s < D` + tells + `01 06 0100 00
			99s < D/1 allowed
			99s < D/7 allowed
			999s > reaches D/7`,
		"5.3.4.2 an unavailable SCCP": `
			0s > inaccessible B 0 5 # ISUP
			0s > inaccessible B
			0s < B/1 prohibited
			0s > reaches 0/0/20
			0s < error: cause 11
			10s < B` + tells + `03 01 0B00 00
			11s > inaccessible B
			20s < B` + tells + `03 01 0B00 00
			30s < B/1 allowed
			30s > unequipped B
			30s < B/1 prohibited
			31s > from B` + told + `01 01 0B00 00
			31s < B/1 allowed
			99s > wait`,
		"5.3.5 a coordinated change": `
			0s > withdraw B
			0s < B` + tells + `04 06 0100 00
			0s > from B` + told + `04 06 0B00 00 # both cannot go
			0s > from C` + told + `05 06 0100 00
			60s < 1/6 allowed
			61s > from B` + told + `05 06 0100 00
			61s > from B` + told + `04 06 0B00 00
			61s < B` + tells + `05 06 0B00 00
			62s > withdraw B
			62s < B` + tells + `04 06 0100 00
			63s > from B` + told + `05 06 0100 00
			63s < D` + tells + `02 06 0100 00
			63s < 1/6 prohibited
			999s > reaches 1/6
			999s < error: cause 3`,
		"5.2.7 a congested SCCP": `
			0s > from B: 09 00 03 05 07 024201 024201 06 06 01 0B00 00 05
			0s > send 0/0/30
			0s < error: cause 6
			0s > from A: 11 00 0F 04 08 0C 0D 040A000002 04430A0005 01AA 120106 00
			0s < B: 11 00 0E 04 08 0C 0D 040A000002 04430A0005 01AA 120106 00
			5s > send B/7
			5s < B: 09 00 03 05 07 024207 024206 01AA`,
		"5.2.4 a congested route, by priority": `
			0s > congested B 3
			4s > send B/7
			4s < error: cause 6
			4s > congested B 2
			4s > send B/7
			4s < B: 09 00 03 05 07 024207 024206 01AA`,
		"congestion does not outlast an outage": `
			0s > congested B 3
			1s > pause B
			1s < B/1 prohibited
			2s > resume B
			2s < B/1 allowed
			2s > send B/7
			2s < B: 09 00 03 05 07 024207 024206 01AA`,
		"bad messages": `
			0s > from B` + told + `06 01 0B00 00
			0s < error: sccp: management: the message is cut short at 5 octets
			0s > from B` + told + `02 00 0B00 00
			0s < error: sccp: management: the affected subsystem is 0
			0s > from B` + told + `07 07 0B00 00
			0s < error: sccp: management: the format identifier 07 is not defined`,
	})
}

func TestCongestionWithoutPriorities(t *testing.T) {
	var script string
	for i := range 5 * stepsPerLevel { // the second of each two is within Ta
		line := (time.Duration(i) * time.Second).String() + " > congested B\n"
		script += line + line
	}
	climb(t, Config{Variant: mtp3.ITU}, map[string]string{"5.2.4": script + `
		23s > send B/7
		23s < error: cause 6
		24s > send B/7
		24s < B: 09 00 03 05 07 024207 024206 01AA`})
}

func TestWithoutManage(t *testing.T) {
	const prohibited = "0s > from BBB" + told + "02 05 BB0B 01\n0s < BBB/5 prohibited\n"
	climb(t, Config{PointCode: 2730, Concerned: []mtp3.PointCode{0xD}}, map[string]string{
		"an SSA with the other address complete": prohibited + `
			1s > from BBB: 09 00 030509 02 4201 04 43BB0B01 05 01 05 BB0B 00
			1s < BBB/5 allowed`,
		"a prohibition runs out": prohibited + "10s < BBB/5 allowed\n99s > reaches BBB/5",
		"no SSP is sent": `
			0s > stop
			0s > from A: 09 00 03 05 07 024206 024205 01AA
			0s < error: cause 3`,
	})
}

func TestStateIsBounded(t *testing.T) {
	node := NewNode(Config{PointCode: 1, Translations: rules, Send: func(time.Time, mtp3.Transfer) error { return nil }})
	receive := func(b []byte) {
		if err := node.Receive(wiretest.Epoch, mtp3.Transfer{OPC: 0xA, DPC: 1, Service: mtp3.SCCP, Data: b}); err != nil {
			t.Fatal(err)
		}
	}
	for i := 0x100; i < 0x4000; i++ {
		low, high := byte(i), byte(i>>8)
		receive(append(wiretest.Hex(told[1:]), 2, 7, low, high, 0))
		receive(append(wiretest.Hex("11 01 0F 04 08 0A 0B 040A000002 024205 01AA 1004 C1"), low, high, 0, 0))
		node.Status(wiretest.Epoch, mtp3.Status{Destination: mtp3.PointCode(i), Condition: mtp3.Congested})
	}
	if w := &node.network; len(w.points) != w.named+maxPoints || w.prohibited != maxProhibited || len(node.trains) != maxTrains {
		t.Errorf("%d points, %d subsystems and %d trains", len(w.points), w.prohibited, len(node.trains))
	}
	if receive(wiretest.Hex(told[1:] + "02 07 0B00 00")); node.Reaches(addressOf("B/7")) == nil {
		t.Error("strangers crowded out a point that a rule names")
	}
	settle(t, node)
}

// settle fails the test unless time alone clears all that the node has been told.
func settle(t *testing.T, node *Node) {
	t.Helper()
	for i := 0; i < 1000 && !node.Deadline().IsZero(); i++ {
		node.Advance(node.Deadline())
	}
	if w := &node.network; len(w.points)-w.named+w.prohibited+len(node.trains)+len(node.reassemblies)+len(node.deferred) != 0 {
		t.Errorf("%d points, %d subsystems, %d trains and %d reassemblies are left", len(w.points)-w.named, w.prohibited, len(node.trains), len(node.reassemblies))
	}
}

func FuzzRelay(f *testing.F) {
	for _, seed := range []string{
		told[1:] + "02 07 0B00 00", told[1:] + "04 06 0B00 00", "09 00 03 05 07 024201 024201 06 06 01 0B00 00 05", "01 112233 02 02 00 024206",
		"09 80 03 07 09 040A000005 024205 FD AA*253", "0A 01 03 07 09 040A000001 024205 01AA",
		"11 81 0F 04 08 0A 0B 040A000003 024205 01AA 1004 C1 010000 120105 00",
	} {
		f.Add(wiretest.Hex(seed), wiretest.Hex("11 81 0F 04 08 0A 0B 040A000001 024205 01AA 1004 C1 010000 00"), uint8(len(seed)))
	}
	f.Fuzz(func(t *testing.T, first, second []byte, choice uint8) {
		v := mtp3.Variant(choice & 1)
		var node *Node
		node = NewNode(Config{
			Variant: v, PointCode: 1, Subsystems: []uint8{6}, Translations: rules,
			Send: func(_ time.Time, out mtp3.Transfer) error {
				if _, err := Parse(out.Data, v); err != nil && out.Data[0] != 0x03 || len(out.Data) > v.MaxData() || out.DPC == 1 {
					t.Errorf("sent %X to %d: %v", out.Data, out.DPC, err)
				}
				return nil
			},
			Notify: func(now time.Time, e Event) error {
				if e.Kind != EventUnitdata || len(e.Unitdata.Data) == 0 {
					return nil
				}
				return node.Send(now, Unitdata{Called: e.Unitdata.Calling, Calling: e.Unitdata.Called, Data: e.Unitdata.Data[:len(e.Unitdata.Data)/2]})
			},
		})
		for _, b := range [][]byte{first, second, first} {
			_ = node.Receive(wiretest.Epoch, mtp3.Transfer{OPC: 0xA + mtp3.PointCode(choice>>1&1), DPC: 1, Service: mtp3.SCCP, SLS: choice, Data: b})
			node.Status(wiretest.Epoch, mtp3.Status{Destination: 0xB, Condition: mtp3.Condition(choice >> 2 % 7), User: mtp3.SCCP})
		}
		node.Status(wiretest.Epoch, mtp3.Status{Destination: 0xB, Condition: mtp3.Available})
		settle(t, node)
	})
}
