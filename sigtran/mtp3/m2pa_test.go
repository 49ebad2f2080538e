package mtp3_test

import (
	"encoding/binary"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/m2pa"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

func TestChangeoverOverM2PA(t *testing.T) {
	for _, v := range []mtp3.Variant{mtp3.TTC, mtp3.ITU} {
		t.Run(v.String(), func(t *testing.T) { changeOverM2PA(t, v) })
	}
}

// changeOverM2PA has one of two associations fall silent under load, be given up, and come back.
func changeOverM2PA(t *testing.T, v mtp3.Variant) {
	const delay, loaded, silent, lost, back, unloaded, end = 10, 2000, 3000, 3200, 5000, 9000, 9500 // milliseconds
	var (
		nodes          [2]*mtp3.Node
		level2         [2][2]*m2pa.Link // by code and side
		links          [2][2]*mtp3.Link
		sent, received [2][16]uint32
		due            [end + delay][]func(now time.Time)
		tick           int
	)
	check := func(err error) {
		if err != nil {
			t.Fatalf("at %d ms: %v", tick, err)
		}
	}
	for side := range nodes {
		nodes[side] = mtp3.NewNode(mtp3.Config{Variant: v, PointCode: mtp3.PointCode(1 + side), Notify: func(_ time.Time, e mtp3.Event) {
			if m := e.Transfer; e.Kind == mtp3.EventTransfer {
				if received[1-side][m.SLS]++; binary.BigEndian.Uint32(m.Data) != received[1-side][m.SLS] {
					t.Fatalf("at %d ms: message %X of SLS %d is out of order", tick, m.Data, m.SLS)
				}
			}
		}})
		for code := range level2 {
			level2[code][side] = m2pa.NewLink(m2pa.Config{
				Variant: v, Timers: m2pa.Timers{T4Normal: 50 * time.Millisecond, T4Emergency: 50 * time.Millisecond},
				Notify: func(now time.Time, i mtp3.Indication) { check(links[code][side].Indicate(now, i)) },
				Send: func(stream uint16, message []byte) {
					message = slices.Clone(message)
					if code == 1 || tick < silent || tick >= back {
						due[tick+delay] = append(due[tick+delay], func(now time.Time) { check(level2[code][1-side].Receive(now, stream, message)) })
					}
				},
			})
			level2[code][side].Connected(wiretest.Epoch)
			var err error
			links[code][side], err = nodes[side].Attach(wiretest.Epoch, mtp3.LinkConfig{Adjacent: mtp3.PointCode(2 - side), Code: uint8(code), Extended: true}, level2[code][side])
			check(err)
		}
	}
	for tick = range end {
		now := wiretest.Epoch.Add(time.Duration(tick) * time.Millisecond)
		for _, do := range due[tick] {
			do(now)
		}
		for side, node := range nodes {
			switch tick {
			case lost + 100*side:
				level2[0][side].Disconnected(now, io.EOF)
			case back:
				level2[0][side].Connected(now)
			}
			level2[0][side].Advance(now)
			level2[1][side].Advance(now)
			node.Advance(now)
			if sls := uint8(tick % 16); tick >= loaded && tick < unloaded {
				sent[side][sls]++
				data := binary.BigEndian.AppendUint32(nil, sent[side][sls])
				check(node.Transfer(now, mtp3.Transfer{OPC: mtp3.PointCode(1 + side), DPC: mtp3.PointCode(2 - side), Service: mtp3.SCCP, SLS: sls, Data: data}))
			}
		}
	}
	if state := links[0][0].State(); sent != received || state != mtp3.LinkAvailable {
		t.Errorf("sent %v, received %v, and the link is %v", sent, received, state)
	}
}
