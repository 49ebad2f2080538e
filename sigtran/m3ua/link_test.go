package m3ua

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// The octets in these scripts are laid out by hand from the figures of RFC 4666 §3.

var context7 = ua.Context{ID: 7, Present: true}

func sample(dpc mtp3.PointCode) mtp3.Transfer {
	return mtp3.Transfer{OPC: 0x8123, DPC: dpc, Service: mtp3.SCCP, Priority: 2, SLS: 5, Data: []byte{0xAA}}
}

func play(t *testing.T, options ua.Options, script string) {
	t.Helper()
	playWith(t, Config{Options: options}, script)
}

func playWith(t *testing.T, cfg Config, script string) {
	t.Helper()
	s := wiretest.NewScript()
	s.Run(t, attach(s, "", cfg), script)
}

// attach adds a link to a script. Its inputs and outputs start with prefix.
func attach(s *wiretest.Script, prefix string, cfg Config) *Link {
	cfg.Destinations, cfg.Serves = []mtp3.PointCode{0xC456, 0xC457}, []mtp3.PointCode{0x8123}
	cfg.Send = func(_ uint16, message []byte) { s.Outputf("%ssend %s", prefix, wiretest.Spell(message)) }
	cfg.Notify = func(_ time.Time, e Event) {
		if e.Kind != EventServer {
			s.Outputf("%s%s", prefix, show(e))
		}
	}
	link := NewLink(cfg)
	s.Do(prefix+"start", link.Start)
	s.Do(prefix+"quiesce", link.Quiesce)
	s.Do(prefix+"stop", link.Stop)
	s.Do(prefix+"lose", func(now time.Time) { link.Abort(now, errors.New("lost")) })
	s.On(prefix+"activate", func(arg string) error { link.Activate(s.Now, numbers(arg)...); return nil })
	s.On(prefix+"deactivate", func(arg string) error { link.Deactivate(s.Now, numbers(arg)...); return nil })
	s.On(prefix+"recv", func(arg string) error { return link.Receive(s.Now, 0, wiretest.Hex(arg)) })
	s.On(prefix+"recv-on-1", func(arg string) error { return link.Receive(s.Now, 1, wiretest.Hex(arg)) })
	s.On(prefix+"transfer", func(arg string) error { return link.Transfer(described(arg)) })
	s.On(prefix+"report", func(arg string) error {
		n := numbers(arg)
		link.Report(mtp3.Status{Destination: 0x8123, Condition: mtp3.Condition(n[0]), Level: uint8(n[1]), User: mtp3.SCCP})
		return nil
	})
	return link
}

func numbers(text string) (all []uint32) {
	for word := range strings.FieldsSeq(text) {
		n, _ := strconv.ParseUint(word, 16, 32)
		all = append(all, uint32(n))
	}
	return all
}

// described reads a DPC, and perhaps an SLS and an OPC.
func described(text string) mtp3.Transfer {
	n := numbers(text)
	t := sample(mtp3.PointCode(n[0]))
	if len(n) > 1 {
		t.SLS = uint8(n[1])
	}
	if len(n) > 2 {
		t.OPC = mtp3.PointCode(n[2])
	}
	return t
}

func show(e Event) (text string) {
	switch e.Kind {
	case EventTransfer:
		text = fmt.Sprintf("transfer %X to %X: %X", e.Transfer.OPC, e.Transfer.DPC, e.Transfer.Data)
	case EventState:
		text = e.State.String()
	case EventServer:
		text = fmt.Sprintf("server %d %v", e.Context.ID, e.State)
	case EventClosed:
		text = "closed"
	case EventStatus:
		text = fmt.Sprintf("%X/%d %v", e.Status.Destination, e.Mask, e.Status.Condition)
		if detail := e.Status.Level + uint8(e.Status.User); detail != 0 {
			text += fmt.Sprint(" ", detail)
		}
	}
	if e.Err != nil {
		text += ": " + e.Err.Error()
	}
	return text
}

const aspActive = `
	0s > start
	0s < send 01000301 00000008
	0s > recv 01000304 00000008
	0s < send 01000401 00000010 00060008 00000007
	0s < inactive
	0s > recv 01000403 00000010 00060008 00000007
	0s < active
`

func TestASP(t *testing.T) {
	for name, script := range map[string]string{
		"requests are repeated every T(ack)": `
			0s > start
			0s < send 01000301 00000008
			1s > transfer C456
			1s < error: no ASP is active
			2s < send 01000301 00000008
			3s > recv 01000304 00000008
			3s < send 01000401 00000010 00060008 00000007
			3s < inactive
			3s > recv 01000304 00000008   # for the second ASPUP
			4s > recv 01000000 00000010 000C0008 00000019
			4s < error: m3ua: ERR: the peer reports error 25 (invalid routing context)
			5s < send 01000401 00000010 00060008 00000007`,
		"data goes both ways": aspActive + `
			1s > transfer C456
			1s < send 01000101 00000024 00060008 00000007 02100011 00008123 0000C456 03 00 02 05 AA000000
			2s > recv 01000101 0000001C 02100012 0000C456 00008123 03 00 02 05 BBCC0000   # no context
			2s < transfer C456 to 8123: BBCC`,
		"data for another context": aspActive + `
			1s > recv 01000101 00000020 00060008 00000000 02100010 0000C456 00008123 03000205
			1s < send 01000000 0000003C 000C0008 00000019 00060008 00000000 00070024 01000101 00000020 00060008 00000000 02100010 0000C456 00008123 03000205
			1s < error: m3ua: Routing Context: 0 in the DATA is not in use`,
		"data without protocol data": aspActive + `
			1s > recv 01000101 00000008
			1s < send 01000000 0000001C 000C0008 00000016 0007000C 01000101 00000008
			1s < error: m3ua: Protocol Data: missing from the DATA`,
		"what is on its way arrives after quiescing": aspActive + `
			1s > quiesce
			1s < send 01000402 00000010 00060008 00000007
			1s > recv 01000101 0000001C 02100012 0000C456 00008123 03 00 02 05 BBCC0000
			1s < transfer C456 to 8123: BBCC`,
		"stop": aspActive + `
			1s > stop
			1s < send 01000302 00000008
			1s > transfer C456
			1s < error: no ASP is active
			2s > recv 01000305 00000008
			2s < down
			2s < closed
			99s > wait`,
		"stop does not wait for ever": aspActive + `
			1s > stop
			1s < send 01000302 00000008
			3s < down
			3s < closed`,
		"an unasked ASPIA ACK": aspActive + `
			1s > recv 01000404 00000008
			1s < inactive: the peer sent ASPIA ACK unasked
			3s < send 01000401 00000010 00060008 00000007`,
		"an unasked ASPDN ACK": aspActive + `
			1s > recv 01000305 00000008
			1s < down: the peer sent ASPDN ACK unasked
			3s < send 01000301 00000008`,
		"stands by for an alternate ASP": aspActive + `
			1s > recv 01000001 00000010 000D0008 00020002
			1s < inactive: another ASP has taken the traffic over
			60s > recv 01000001 00000010 000D0008 00010004
			60s < send 01000401 00000010 00060008 00000007`,
		"DUNA stops one destination until DAVA": aspActive + `
			1s > recv 01000201 00000010 00120008 0000C456
			1s < C456/0 unavailable
			2s > transfer C456
			2s < error: m3ua: the peer has reported the destination unavailable
			2s > transfer C457
			2s < send 01000101 00000024 00060008 00000007 02100011 00008123 0000C457 03 00 02 05 AA000000
			11s < send 01000203 00000018 00060008 00000007 00120008 0000C456
			12s > recv 01000202 00000010 00120008 0000C456
			12s < C456/0 available
			99s > wait`,
		"a mask covers a range": aspActive + `
			1s > recv 01000201 00000010 00120008 0300C450
			1s < C450/3 unavailable
			1s > transfer C457
			1s < error: m3ua: the peer has reported the destination unavailable
			2s > recv 01000204 00000010 00120008 0000C457
			2s < C457/0 congested
			3s > recv 01000204 00000018 00120008 0000C457 02050008 00000000   # no longer
			3s > recv 01000205 00000018 00120008 0000C457 02040008 00010005   # ISUP is not there
			3s < C457/0 user part unequipped 5`,
		"DAVA before ASPUP": `
			0s > recv 01000202 00000010 00120008 0000C456`,
		"DAUD to an ASP": aspActive + `
			1s > recv 01000203 00000010 00120008 00008123
			1s < send 01000000 00000024 000C0008 00000006 00070014 01000203 00000010 00120008 00008123
			1s < error: m3ua: message type: DAUD, but an ASP is not audited`,
		"unknown class and type": `
			0s > recv 01006301 00000008
			0s < send 01000000 0000001C 000C0008 00000003 0007000C 01006301 00000008
			0s < error: m3ua: message class: 99 is not supported
			0s > recv 01000309 00000008
			0s < send 01000000 0000001C 000C0008 00000004 0007000C 01000309 00000008
			0s < error: m3ua: message type: class 3 type 9 is not defined`,
		"a bad ERR is not answered": `
			0s > recv 01000000 00000008
			0s < error: m3ua: Error Code: missing from the ERR`,
	} {
		t.Run(name, func(t *testing.T) { play(t, ua.Options{Context: context7}, script) })
	}
}

const sgpActive = `
	0s > start
	0s > recv 01000301 00000008
	0s < send 01000304 00000008
	0s < send 01000001 00000010 000D0008 00010002
	0s < inactive
	0s > recv 01000401 00000018 000B0008 00000002 00060008 00000009
	0s < send 01000403 00000018 000B0008 00000002 00060008 00000009
	0s < send 01000001 00000018 000D0008 00010003 00060008 00000009
	0s < active
`

func TestSGP(t *testing.T) {
	for name, script := range map[string]string{
		"ASPDN while active": sgpActive + `
			1s > recv 01000302 00000008
			1s < send 01000305 00000008
			1s < down: the peer sent ASPDN
			31s < closed: the ASP did not come up in 30s`,
		"ASPUP while active": sgpActive + `
			1s > recv 01000301 00000008
			1s < send 01000304 00000008
			1s < send 01000001 00000010 000D0008 00010002
			1s < inactive: the peer sent ASPUP
			1s < send 01000000 0000001C 000C0008 00000006 0007000C 01000301 00000008
			1s < error: m3ua: message type: ASPUP while the ASP is active`,
		"ASPAC before ASPUP": `
			0s > recv 01000401 00000008
			0s < send 01000000 0000001C 000C0008 00000006 0007000C 01000401 00000008
			0s < error: m3ua: message type: ASPAC before ASPUP`,
		"ASPUP off stream 0": `
			0s > recv-on-1 01000301 00000008
			0s < send 01000000 0000001C 000C0008 00000009 0007000C 01000301 00000008
			0s < error: m3ua: stream: ASPUP on stream 1, not 0`,
		"an audit is answered": sgpActive + `
			1s > recv 01000203 00000014 0012000C 00008123 00008124
			1s < send 01000202 00000018 00060008 00000009 00120008 00008123
			1s < send 01000201 00000018 00060008 00000009 00120008 00008124`,
		"BEAT is echoed": `
			0s > recv 01000303 00000010 00090005 AA000000
			0s < send 01000306 00000010 00090005 AA000000`,
		"what is on its way arrives after quiescing": sgpActive + `
			1s > quiesce
			1s < send 01000404 00000010 00060008 00000009
			1s > recv 01000101 0000001C 02100012 0000C456 00008123 03 00 02 05 BBCC0000
			1s < transfer C456 to 8123: BBCC`,
		"stop": sgpActive + `
			1s > stop
			1s < send 01000305 00000008
			1s < down
			1s < closed`,
	} {
		t.Run(name, func(t *testing.T) { play(t, ua.Options{Role: ua.SGP}, script) })
	}
}

func TestHeartbeatsStartOnceUpAndNoticeSilence(t *testing.T) {
	play(t, ua.Options{Role: ua.SGP, Heartbeat: 10 * time.Second}, `
		0s > start
		25s > recv 01000301 00000008
		25s < send 01000304 00000008
		25s < send 01000001 00000010 000D0008 00010002
		25s < inactive
		35s < send 01000303 00000010 00090008 00000001
		36s > recv 01000306 00000010 00090008 00000001
		45s < send 01000303 00000010 00090008 00000002
		55s < send 01000303 00000010 00090008 00000003
		65s < down: the peer has been silent for 20s
		65s < closed: the peer has been silent for 20s`)
}

func activeLink(streams uint16, send func(uint16, []byte)) *Link {
	link := NewLink(Config{Streams: streams, Destinations: []mtp3.PointCode{1}, Send: send, Notify: func(time.Time, Event) {}})
	link.Start(wiretest.Epoch)
	_ = link.Receive(wiretest.Epoch, 0, wiretest.Hex("01000304 00000008"))
	_ = link.Receive(wiretest.Epoch, 0, wiretest.Hex("01000403 00000008"))
	return link
}

func TestDataKeepsOffStreamZeroAndWithinTheCount(t *testing.T) {
	for _, streams := range []uint16{2, 10, 17} {
		var last uint16
		link := activeLink(streams, func(stream uint16, _ []byte) { last = stream })
		for sls := range 256 {
			if err := link.Transfer(mtp3.Transfer{SLS: uint8(sls)}); err != nil || last == 0 || last >= streams {
				t.Fatalf("SLS %d went on stream %d of %d, %v", sls, last, streams, err)
			}
		}
	}
}

func TestDataAllocatesNothing(t *testing.T) {
	var sent []byte
	link, transfer := activeLink(2, func(_ uint16, b []byte) { sent = b }), sample(1)
	wiretest.NoAllocs(t, func() {
		if link.Transfer(transfer) != nil || link.Receive(wiretest.Epoch, 1, sent) != nil {
			t.Fatal("the DATA did not pass")
		}
	})
}

func FuzzLink(f *testing.F) {
	f.Add(wiretest.Hex("01000101 0000001C 02100012 0000C456 00008123 03000205 BBCC0000"))
	f.Add(wiretest.Hex("01000201 00000010 00120008 FF00C450"))
	f.Fuzz(func(t *testing.T, message []byte) {
		link := activeLink(2, func(_ uint16, b []byte) {
			if _, err := ua.Parse(b); err != nil {
				t.Errorf("sent %X: %v", b, err)
			}
		})
		_ = link.Receive(wiretest.Epoch, 0, message)
	})
}
