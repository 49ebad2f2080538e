package sccp

import (
	"bytes"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// Digits lie low half first: 04 0A 00 00 02 is the title 20, of format 2 and type 0, with no subsystem.

func TestRoutingFromAUser(t *testing.T) {
	climb(t, Config{Translations: rules}, map[string]string{
		"2.2.2.1 a title with a point code is not translated": `
			0s > send D/0/30
			0s < D: 09 00 03 07 0B 040A000003 0443010006 01AA`,
		"2.2.2.2 one without is, and 2.7.5.1 a adds the OPC": `
			0s > send 0/0/20
			0s < B: 09 00 03 07 0B 040A000002 0443010006 01AA
			0s > send 1/0/30
			0s < B: 09 00 03 07 09 044A070003 024206 01AA`,
		"2.3.2 local subsystems": `
			0s > send 1/6
			0s < unitdata for 6 from 1: AA
			0s > send 0/0/10
			0s < unitdata for 6 from 1: AA
			0s > send 1/9
			0s < error: cause 4
			0s > stop
			0s > send 1/6
			0s < error: cause 3`,
		"2.8 every failure has its cause": `
			0s > send B/0
			0s < error: cause 1
			0s > send 0/0/99
			0s < error: cause 1
			0s > send 0/0/70 # routed on a subsystem that no one gave
			0s < error: cause 1
			0s > send 0/7/60 # too short to strip
			0s < error: cause 1
			0s > break B
			0s > send B/7
			0s < error: cause 5`,
		"the other entity is tried when MTP fails": `
			0s > break B
			0s > send 0/0/30
			0s < C: 09 00 03 07 09 044A080003 024206 01AA
			0s > break B C
			0s > send 0/0/30
			0s < error: cause 5`,
		"an answer is translated, or else goes back": `
			0s > from A: 09 00 03 05 09 024206 040A070002 01AA
			0s < unitdata for 6 from A: AA
			0s > answer
			0s < B: 09 00 03 07 0B 040A070002 0443010006 01AA
			0s > from A: 09 00 03 05 0B 024206 060B0D00070099 01AA
			0s < unitdata for 6 from D: AA
			0s > answer
			0s < A: 09 00 03 09 0D 060B0D00070099 0443010006 01AA`,
	})
}

func TestRelay(t *testing.T) {
	const (
		calling = " 04430A0005 "
		segment = " 04 08 0C 0D 04%s" + calling + "01AA 1004 %s 010000 00\n"
	)
	in := func(first string) string { return "> from A: 11 01 0F" + fmt.Sprintf(segment, "0A000003", first) }
	out := func(called, first string) string { return ": 11 01 0E" + fmt.Sprintf(segment, called, first) }
	climb(t, Config{Translations: rules}, map[string]string{
		"2.3.1 every format": `
			0s > from A: 09 00 03 07 0B 0406000403` + calling + `01AA
			0s < B: 09 00 03 07 0B 0446070403` + calling + `01AA
			0s > from A: 09 81 03 06 0A 03080003` + calling + `01AA
			0s < B: 09 81 03 07 0B 044A070003` + calling + `01AA
			0s > from A: 09 00 03 09 0D 060E000011030F` + calling + `01AA
			0s < B: 09 00 03 09 0D 064E070011030F` + calling + `01AA
			0s > from A: 09 00 03 0B 0F 081301000000120403` + calling + `01AA
			0s < B: 09 00 03 0B 0F 08530B000700120403` + calling + `01AA`,
		"2.3.1 a title of our own": `
			0s > from A: 09 00 03 07 0B 040A000001` + calling + `01AA
			0s < unitdata for 6 from A: AA`,
		"2.4.5 digits and type change": `
			0s > from A: 09 00 03 08 0C 050A00000521` + calling + `01AA
			0s < B: 09 00 03 0B 0F 084A07FD80 89671502` + calling + `01AA`,
		"2.4.5 sharing": `
			0s > from A.3: 09 01 03 07 0B 040A000004` + calling + `01AA
			0s < B.3: 09 01 03 07 0B 044A070004` + calling + `01AA
			0s > from A.2: 09 01 03 07 0B 040A000004` + calling + `01AA
			0s < C.2: 09 01 03 07 0B 044A070004` + calling + `01AA
			0s > pause C
			0s < C/1 prohibited
			0s > from A.2: 09 01 03 07 0B 040A000004` + calling + `01AA
			0s < B.2: 09 01 03 07 0B 044A070004` + calling + `01AA`,
		"2.4.5 a backup for our own subsystem": `
			0s > stop
			0s > from A: 09 00 03 07 0B 040A000009` + calling + `01AA
			0s < C: 09 00 03 07 0B 044A060009` + calling + `01AA`,
		"2.7.5.1 b the OPC is added, but not to a title": `
			0s > from A: 09 00 03 07 09 040A000002 024205 01AA
			0s < B: 09 00 03 07 0B 040A000002` + calling + `01AA
			0s > from A: 09 00 03 07 0A 040A000002 03080099 01AA
			0s < B: 09 00 03 07 0A 040A000002 03080099 01AA`,
		"1.1.4 what is not understood is kept": `
			0s > from A: 11 21 0F 04 08 0C 0D 040A000002` + calling + `01AA 1004 B0 010000 120105 F702BBCC 00
			0s < B: 11 21 0E 04 08 0C 0D 040A000002` + calling + `01AA 1004 B0 010000 120105 F702BBCC 00`,
		"2.8.1 and 2.8.2 a return has the title as it came": `
			0s > from A: 09 80 03 05 09 020206` + calling + `01AA
			0s < A: 0A 00 03 07 09` + calling + `020206 01AA
			0s < error: cause 0
			0s > break B
			0s > from A: 09 80 03 07 0B 040A000005` + calling + `01AA
			0s < A: 0A 05 03 07 0B` + calling + `040A000005 01AA
			0s < error: cause 5`,
		"2.8.6 the hop counter": `
			0s > from A: 11 80 01 04 08 0C 00 040A000002` + calling + `01AA
			0s < A: 12 0C 0F 04 08 0C 00` + calling + `040A000002 01AA
			0s < error: cause 12
			0s > from B: 11 80 02 04 08 0C 00 040A000002` + calling + `01AA
			0s < B: 11 80 01 04 08 0C 00 040A000002` + calling + `01AA`,
		"a UDT does not loop": `
			0s > from B: 09 80 03 07 0B 040A000002` + calling + `01AA
			0s < A: 0A 0C 03 07 0B` + calling + `040A000002 01AA
			0s < error: cause 12
			0s > from B: 09 00 03 07 0B 040A000008` + calling + `01AA
			0s < C: 09 00 03 07 0B 040A000008` + calling + `01AA
			0s > from B: 09 00 03 07 0B 040A000003` + calling + `01AA # it ends there
			0s < B: 09 00 03 07 0B 044A070003` + calling + `01AA`,
		"4.2 a return is routed and relayed, but never returned": `
			0s > from A: 09 80 03 05 09 024209 040A050002 01AA
			0s < B: 0A 04 03 07 09 040A050002 024209 01AA
			0s < error: cause 4
			0s > from A: 0A 81 03 07 09 040A000002 024205 01AA
			0s < B: 0A 81 03 07 09 040A000002 024205 01AA
			0s > from A: 12 81 0F 04 08 0A 00 040A000099 024205 01AA
			0s < error: cause 1
			0s > from A: 0A 01 03 07 09 040A000001 024205 01AA
			0s < notice 1: AA`,
		"segments stay on one route": "0s > break B\n0s " + in("C2") + "0s < C" + out("4A080003", "C2") +
			"0s > break none\n0s " + in("41") + "0s < C" + out("4A080003", "41") +
			"0s > break C\n0s " + in("40") + "0s < error: cause 5\n" +
			"10s " + in("40") + "10s < B" + out("4A070003", "40"),
		"a message outgrows MTP": `
			0s > from A: 09 80 03 07 09 040A000002 024205 FD AA*253
			0s < B: 11 81 0F 04 08 0C FE 040A000002` + calling + `F2 AA*242 1004 81 010000 00
			0s < B: 11 01 0F 04 08 0C 17 040A000002` + calling + `0B AA*11 1004 00 010000 00
			0s > from A: 11 81 0F 04 08 0A FE 040A000002 024205 F4 AA*244 1004 C1 070000 00
			0s < A: 12 0E 0F 04 06 0A FE 024205 040A000002 F4 AA*244 1004 C1 070000 00
			0s < error: cause 14
			0s > from A: 0A 01 03 06 08 03080002 024205 FE AA*254
			0s < B: 0A 01 03 07 09 040A000002 024205 FD AA*253
			0s > from A: 12 01 0F 04 07 09 FF 03080002 024205 F6 AA*246 120103 00
			0s < B: 12 01 0E 04 08 0A FF 040A000002 024205 F5 AA*245 120103 00`,
	})
}

func TestConnections(t *testing.T) {
	const (
		request = "0s > from A: 01 112233 02 02 00 024206\n"
		problem = "0s < error: sccp: message type: 01 is none of UDT, UDTS, XUDT and XUDTS"
	)
	climb(t, Config{}, map[string]string{"TTC discards": request + problem})
	climb(t, Config{Variant: mtp3.ITU}, map[string]string{"ITU refuses": request + "0s < A: 03 112233 06 00\n" + problem})
}

func TestTheRuleThatApplies(t *testing.T) {
	table := []Translation{
		{Selector: Selector{Format: TitleTypePlan}},
		{Selector: Selector{Nature: is(0)}},
		{Selector: Selector{NumberingPlan: is(1)}, Prefix: digitsOf("8130")},
		{Selector: Selector{TranslationType: is(9)}, Prefix: digitsOf("81")},
		{Selector: Selector{TranslationType: is(9)}, Prefix: digitsOf("810")},
		{Selector: Selector{TranslationType: is(9)}, Prefix: digitsOf("81")},
	}
	for i := range table {
		table[i].Primary.SSN = uint8(i)
	}
	ts := newTranslators(table)
	for title, want := range map[Title]string{
		{Format: 3, TranslationType: 9, NumberingPlan: 1, Digits: digitsOf("8130")}: "rule 3",
		{Format: 3, TranslationType: 8, NumberingPlan: 1, Digits: digitsOf("8130")}: "rule 2",
		{Format: 3, TranslationType: 9, Digits: digitsOf("82")}:                     "rule 0",
		{Format: 2, TranslationType: 9, Digits: digitsOf("8105")}:                   "rule 4",
		{Format: 2, TranslationType: 9, Digits: digitsOf("81")}:                     "rule 3",
		{Format: 1}:                     "rule 1",
		{Format: 2, TranslationType: 9}: "cause 1",
		{Format: 2}:                     "cause 0", // it has no nature, which is not nature 0
	} {
		rule, cause := ts.find(&title)
		got := fmt.Sprintf("cause %d", cause)
		if rule != nil {
			got = fmt.Sprintf("rule %d", rule.Primary.SSN)
		}
		if got != want {
			t.Errorf("%+v: got %s, want %s", title, got, want)
		}
	}
}

func TestLocalMessagesWaitAndAreBounded(t *testing.T) {
	events := map[EventKind]int{}
	u := Unitdata{Called: Address{PointCode: 1, SSN: 6}, ReturnOnError: true, Data: []byte{0xAA}}
	var node *Node
	node = NewNode(Config{PointCode: 1, Subsystems: []uint8{6}, Notify: func(now time.Time, e Event) error {
		if events[e.Kind]++; e.Kind == EventUnitdata {
			return node.Send(now, u)
		}
		return nil
	}})
	var err error
	for range maxDeferred + 1 {
		err = node.Send(wiretest.Epoch, u)
	}
	if fmt.Sprint(causeOf(err)) != "cause 6" || len(events) != 0 {
		t.Fatalf("got %v after %v", err, events)
	}
	node.Advance(node.Deadline())
	node.SetSubsystem(wiretest.Epoch, 6, false)
	node.Advance(node.Deadline())
	if events[EventUnitdata] != maxDeferred || events[EventNotice] != maxDeferred || !node.Deadline().IsZero() {
		t.Errorf("got %v", events)
	}
}

func TestThreeNodes(t *testing.T) {
	for _, v := range []mtp3.Variant{mtp3.TTC, mtp3.ITU} {
		var wire []mtp3.Transfer
		var got Event
		nodes := map[mtp3.PointCode]*Node{}
		for pc, rules := range map[mtp3.PointCode][]Translation{
			1: {{Primary: Entity{PointCode: 2}, RouteOnTitle: true}},
			2: {{Prefix: digitsOf("11"), Primary: Entity{1, 6}}, {Prefix: digitsOf("33"), Primary: Entity{3, 6}}},
			3: nil,
		} {
			nodes[pc] = NewNode(Config{
				Variant: v, PointCode: pc, Subsystems: []uint8{6}, Translations: rules,
				Send: func(_ time.Time, t mtp3.Transfer) error {
					t.Data = bytes.Clone(t.Data)
					wire = append(wire, t)
					return nil
				},
				Notify: func(now time.Time, e Event) error {
					if u := e.Unitdata; pc == 3 && e.Kind == EventUnitdata {
						return nodes[pc].Send(now, Unitdata{Called: u.Calling, Calling: u.Called, Data: u.Data})
					}
					got = e
					return nil
				},
			})
		}
		ask := func(calling, called string, data []byte) (err error) {
			got = Event{}
			err = nodes[1].Send(wiretest.Epoch, Unitdata{Called: addressOf(called), Calling: addressOf(calling), ReturnOnError: true, Data: data})
			for ; len(wire) > 0; wire = wire[1:] {
				err = errors.Join(err, nodes[wire[0].DPC].Receive(wiretest.Epoch, wire[0]))
			}
			return err
		}
		var data []byte
		for len(data) < 3800 {
			data = append(data, byte(len(data)%251))
			for _, calling := range []string{"0/6", "0/6/11"} {
				if err := ask(calling, "0/0/33", data); err != nil || got.Kind != EventUnitdata || !bytes.Equal(got.Unitdata.Data, data) {
					t.Fatalf("%v: %d octets from %s came back as %d, %v", v, len(data), calling, len(got.Unitdata.Data), err)
				}
			}
		}
		nodes[3].SetSubsystem(wiretest.Epoch, 6, false)
		for called, want := range map[string]ReturnCause{"0/0/33": SubsystemFailure, "0/0/44": NoTranslationForAddress} {
			if err := ask("0/6/11", called, data); err == nil || got.Kind != EventNotice || got.Cause != want {
				t.Errorf("%v: got %+v for %s", v, got, called)
			}
		}
	}
}

func busyNode() *Node {
	table := append([]Translation{}, rules...)
	for i := range 10000 {
		table = append(table, Translation{Prefix: digitsOf(fmt.Sprint(2, i*37)), Primary: Entity{0xB, 7}})
	}
	return NewNode(Config{PointCode: 1, Subsystems: []uint8{6}, Translations: table, Send: func(time.Time, mtp3.Transfer) error { return nil }})
}

var toRelay = mtp3.Transfer{OPC: 0xA, DPC: 1, Service: mtp3.SCCP, Data: wiretest.Hex("09 00 03 0B 0D 080A00000221436587 024205 40 AA*64")}

func TestThePlainPathsDoNotAllocate(t *testing.T) {
	node, local := busyNode(), toRelay
	local.Data = wiretest.Hex("09 00 03 05 07 024206 024205 01AA")
	direct, titled := Unitdata{Called: addressOf("B/7"), Data: local.Data}, Unitdata{Called: addressOf("0/0/30"), Data: local.Data}
	now := wiretest.Epoch
	wiretest.NoAllocs(t, func() {
		if err := errors.Join(node.Send(now, direct), node.Send(now, titled), node.Receive(now, local), node.Receive(now, toRelay)); err != nil {
			t.Fatal(err)
		}
	})
}

func BenchmarkRelay(b *testing.B) {
	node := busyNode()
	for b.Loop() {
		if err := node.Receive(wiretest.Epoch, toRelay); err != nil {
			b.Fatal(err)
		}
	}
}

// The first entity would return its segment once reassembly timed out, and the user would take a message
// that the second has delivered for one that never arrived.
func TestAMessageThatHasPartlyLeftDoesNotGoToTheOtherEntity(t *testing.T) {
	var sent []mtp3.PointCode
	node := NewNode(Config{PointCode: 1, Translations: rules, Send: func(_ time.Time, out mtp3.Transfer) error {
		if out.DPC == 0xB && len(sent) > 0 {
			return errors.New("no route")
		}
		sent = append(sent, out.DPC)
		return nil
	}})
	err := node.Send(wiretest.Epoch, Unitdata{Called: addressOf("0/0/30"), Calling: Address{SSN: 6}, ReturnOnError: true, Data: make([]byte, 600)})
	if e, ok := errors.AsType[*DeliveryError](err); !ok || e.Cause != MTPFailure || len(sent) != 1 {
		t.Errorf("got %v, and segments went to %X", err, sent)
	}
}
