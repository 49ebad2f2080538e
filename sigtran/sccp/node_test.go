package sccp

import (
	"bytes"
	"errors"
	"strconv"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

func fromPeer(data []byte) mtp3.Transfer {
	return mtp3.Transfer{OPC: 0xC456, DPC: 0x8123, Service: mtp3.SCCP, Data: data}
}

func TestNode(t *testing.T) {
	const (
		header = "0F 04 06 08 0A 0242F4 0242F4 "
		first  = "0s > recv 11 81 " + header + "02 A1A2 1004 C2 010000 00\n"
		back   = " < send C456: 12 08 " + header + "02 A1A2 1004 C2 010000 00\n"
	)
	for name, script := range map[string]string{
		"a UDT is sent while it fits": `
			0s > send 253
			0s < send C456: 09 81 03 05 09 0242F4 04432381F4 FD AA*253
			0s > send 254
			0s < send C456: 11 81 0F 04 06 0A FE 0242F4 04432381F4 F4 AA*244 1004 C1 010000 00
			0s < send C456: 11 01 0F 04 06 0A 14 0242F4 04432381F4 0A AA*10 1004 40 010000 00
			0s > send 3905
			0s < error: sccp: the data is too long`,
		"the answer goes to the OPC": `
			0s > recv 09 00 03 05 07 0242F4 024206 01AA
			0s < unitdata from C456/6: AA`,
		"an XUDT in one piece": `
			0s > recv 11 00 0F 04 06 08 00 0242F4 0242F4 01AA
			0s < unitdata from C456/244: AA
			0s > recv 11 01 ` + header + `02 BBCC 1004 80 010000 00
			0s < unitdata from C456/244: BBCC`,
		"segments are joined": first + `
			1s > recv 11 01 ` + header + `02 B1B2 1004 41 010000 00
			2s > recv 11 01 ` + header + `02 C1C2 1004 40 010000 00
			2s < unitdata from C456/244: A1A2B1B2C1C2
			99s > wait`,
		"a segment is lost": first + `
			1s > recv 11 01 ` + header + `02 C1C2 1004 40 010000 00
			1s` + back + `
			1s < error: sccp: segmentation: a segment with 0 to come, where 1 was expected
			99s > wait`,
		"the rest never comes": first + "10s" + back + `
			10s < discarded: sccp: segmentation: 2 segments were still missing after 10s`,
		"reassembly is bounded": first + `
			1s > recv 11 81 ` + header + `02 B1B2 1004 C2 020000 00
			1s < send C456: 12 06 ` + header + `02 B1B2 1004 C2 020000 00
			1s < error: sccp: segmentation: 1 messages are being reassembled already`,
		"an unequipped user": `
			0s > recv 09 80 03 05 07 024206 0242F4 01AA
			0s < send C456: 0A 04 03 05 07 0242F4 024206 01AA
			0s < error: sccp: called party address: subsystem 6 is not one of [244]
			0s > recv 09 00 03 05 07 024206 0242F4 01AA
			0s < error: sccp: called party address: subsystem 6 is not one of [244]`,
		"a returned message": `
			0s > recv 0A 03 03 07 09 04432381F4 0242F4 01AA
			0s < notice for C456, cause 3 (subsystem failure): AA`,
		"a status test": `
			0s > recv 09 00 03 05 07 024201 024201 05 03 F4 2381 00
			0s < send C456: 09 00 03 05 09 024201 0443238101 05 01 F4 2381 00
			0s > recv 09 00 03 05 07 024201 024201 05 03 06 2381 00`,
	} {
		t.Run(name, func(t *testing.T) {
			s := wiretest.NewScript()
			node := NewNode(Config{
				PointCode: 0x8123, Subsystems: []uint8{244}, MaxReassemblies: 1,
				Send: func(_ time.Time, t mtp3.Transfer) error {
					s.Outputf("send %X: %s", t.DPC, wiretest.Spell(t.Data))
					return nil
				},
				Notify: func(_ time.Time, e Event) error {
					switch u := e.Unitdata; e.Kind {
					case EventUnitdata:
						s.Outputf("unitdata from %X/%d: %X", u.Calling.PointCode, u.Calling.SSN, u.Data)
					case EventNotice:
						s.Outputf("notice for %X, cause %v: %X", u.Called.PointCode, e.Cause, u.Data)
					case EventSegment:
					case EventDiscarded:
						s.Outputf("discarded: %v", e.Err)
					}
					return nil
				},
			})
			s.On("recv", func(arg string) error { return node.Receive(s.Now, fromPeer(wiretest.Hex(arg))) })
			s.On("send", func(arg string) error {
				return node.Send(s.Now, Unitdata{
					Called: Address{PointCode: 0xC456, SSN: 244}, Calling: gateway, InSequence: true, ReturnOnError: true,
					Data: wiretest.Hex("AA*" + arg),
				})
			})
			s.Run(t, node, script)
		})
	}
}

func TestEveryLengthArrivesWhole(t *testing.T) {
	for v, longest := range map[mtp3.Variant]int{mtp3.TTC: 16 * 244, mtp3.ITU: 16 * 245} {
		var got []byte
		receiver := NewNode(Config{Variant: v, Subsystems: []uint8{244}, Notify: func(_ time.Time, e Event) error {
			got = bytes.Clone(e.Unitdata.Data)
			return nil
		}})
		sender := NewNode(Config{Variant: v, PointCode: 1, Send: func(now time.Time, transfer mtp3.Transfer) error {
			if len(transfer.Data) > v.MaxData() {
				t.Fatalf("%v: a message of %d octets", v, len(transfer.Data))
			}
			return receiver.Receive(now, transfer)
		}})
		u := Unitdata{Called: nsp, Calling: gateway}
		for len(u.Data) < longest {
			u.Data = append(u.Data, strconv.Itoa(len(u.Data) % 7)[0])
			if err := sender.Send(wiretest.Epoch, u); err != nil || !bytes.Equal(got, u.Data) {
				t.Fatalf("%v: %d octets arrived as %d, %v", v, len(u.Data), len(got), err)
			}
		}
		u.Data = append(u.Data, 0)
		if err := sender.Send(wiretest.Epoch, u); !errors.Is(err, ErrTooLong) {
			t.Errorf("%v: got %v for %d octets", v, err, len(u.Data))
		}
	}
}

func FuzzNode(f *testing.F) {
	f.Add(wiretest.Hex("11 81 0F 04 06 08 0A 0242F4 0242F4 02 A1A2 1004 C1 010000 00"),
		wiretest.Hex("09 80 03 0B 13 08 1206 FC1104 214300 08 1206 FC1204 214300 02 AABB"))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		node := NewNode(Config{
			PointCode: 0x8123, Subsystems: []uint8{244}, Notify: func(time.Time, Event) error { return nil },
			Send: func(_ time.Time, out mtp3.Transfer) error {
				if _, err := Parse(out.Data, mtp3.TTC); err != nil || len(out.Data) > mtp3.TTC.MaxData() {
					t.Errorf("sent %X: %v", out.Data, err)
				}
				return nil
			},
		})
		_ = node.Receive(wiretest.Epoch, fromPeer(first))
		_ = node.Receive(wiretest.Epoch, fromPeer(second))
		node.Advance(wiretest.Epoch.Add(time.Minute))
		if len(node.reassemblies) != 0 {
			t.Error("a reassembly outlived its timer")
		}
	})
}
