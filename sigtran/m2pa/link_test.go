package m2pa

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// In these scripts a message is its stream, its kind, its BSN and FSN, and for data the octets from the
// priority on. A number of - is FFFFFF. They are turned into octets here, without the codec.

var kinds = []string{"data", "alignment", "proving", "emergency", "ready", "outage", "recovered", "busy", "busy-ended", "out-of-service"}

func spelt(words []string) []byte {
	var numbers [2]uint64
	for i := range numbers {
		numbers[i], _ = strconv.ParseUint(strings.Replace(words[1+i], "-", "FFFFFF", 1), 16, 32)
	}
	kind, body := 1, wiretest.Hex(strings.Join(words[3:], " "))
	for state, name := range kinds[1:] {
		if name == words[0] {
			kind, body = 2, []byte{0, 0, 0, byte(state + 1)}
		}
	}
	return wiretest.Hex(fmt.Sprintf("01000B%02X %08X %08X %08X %X", kind, 16+len(body), numbers[0], numbers[1], body))
}

func told(b []byte) string {
	number := func(b []byte) string {
		return strings.Replace(fmt.Sprintf("%X", int(b[0])<<16|int(b[1])<<8|int(b[2])), "FFFFFF", "-", 1)
	}
	if b[3] == 2 {
		return fmt.Sprintf("%s %s/%s", kinds[b[19]], number(b[9:]), number(b[13:]))
	}
	return fmt.Sprintf("data %s/%s %X", number(b[9:]), number(b[13:]), b[16:])
}

func show(i mtp3.Indication) string {
	text := [...]string{
		mtp3.InService: "in service", mtp3.OutOfService: "out of service", mtp3.RemoteOutage: "remote outage",
		mtp3.RemoteRecovered: "remote recovered", mtp3.RetrievalComplete: "complete",
		mtp3.Received:       fmt.Sprintf("received %X priority %d", i.Message, i.Priority),
		mtp3.Retrieved:      fmt.Sprintf("retrieved %X priority %d", i.Message, i.Priority),
		mtp3.BSNT:           fmt.Sprintf("BSNT %X", i.Number),
		mtp3.LinkCongestion: fmt.Sprint("congestion ", i.Number),
	}[i.Kind]
	if i.Err != nil {
		text += ": " + i.Err.Error()
	}
	return text
}

func play(t *testing.T, v mtp3.Variant, scripts ...string) {
	t.Helper()
	s, full, requesting := wiretest.NewScript(), false, false
	l := NewLink(Config{
		Variant: v, Timers: Timers{T4Normal: time.Second, ProvingInterval: 600 * time.Millisecond},
		Send:      func(stream uint16, b []byte) { s.Outputf("%d %s", stream, told(b)) },
		Congested: func() bool { return full },
		Notify: func(_ time.Time, i mtp3.Indication) {
			if s.Outputf("%s", show(i)); requesting {
				t.Error("an indication came before the request had returned")
			}
		},
	})
	request := func(verb string, do func(arg string) error) {
		s.On(verb, func(arg string) error {
			requesting = true
			defer func() { requesting = false }()
			return do(arg)
		})
	}
	request("start", func(arg string) error { l.Start(s.Now, arg == "emergency"); return nil })
	request("stop", func(string) error { l.Stop(s.Now); return nil })
	request("send", func(arg string) error { return l.Send(s.Now, wiretest.Hex(arg), 2) })
	request("bsnt", func(string) error { l.RetrieveBSNT(s.Now); return nil })
	request("retrieve", func(arg string) error {
		n, err := strconv.ParseInt(arg, 16, 32)
		l.Retrieve(s.Now, int32(n))
		return err
	})
	request("busy", func(arg string) error { l.SetBusy(s.Now, arg == "on"); return nil })
	request("outage", func(arg string) error { return l.SetOutage(s.Now, arg == "on") })
	request("flush", func(string) error { return l.Flush(s.Now) })
	s.Do("connect", l.Connected)
	s.Do("lose", func(now time.Time) { l.Disconnected(now, errors.New("lost")) })
	s.On("full", func(arg string) error { full = arg == "on"; return nil })
	s.On("octets", func(arg string) error { return l.Receive(s.Now, 0, wiretest.Hex(arg)) })
	for stream := range uint16(2) {
		s.On(fmt.Sprint(stream), func(arg string) error {
			return l.Receive(s.Now, stream, spelt(strings.Fields(strings.Replace(arg, "/", " ", 1))))
		})
	}
	s.Run(t, l, strings.Join(scripts, "\n"))
}

// §4.1.3, step by step.
const (
	started = `
		0s > connect
		0s < 0 out-of-service -/-
		0s > start
		0s < 0 alignment -/-`
	aligned = started + `
		0s > 0 out-of-service -/-
		0s > 0 alignment -/-
		0s < 0 proving -/-`
	proving = aligned + `
		0s > 0 proving -/-
		0s < 0 proving -/-`
	proved = proving + `
		0.6s < 0 proving -/-
		1s < 0 ready -/-`
	inService = proved + `
		1s > 0 ready -/-
		1s < in service`
	twoSent = inService + `
		1s > send A0
		1s < 1 data -/0 00A0
		1s > send A1
		1s < 1 data -/1 00A1`
)

func TestLadders(t *testing.T) {
	for name, script := range map[string]string{
		"T2 without an association": `
			0s > start
			20s < out of service: m2pa: T2: no association within 20s`,
		"an association after Start": `
			0s > start
			5s > connect
			5s < 0 out-of-service -/-
			5s < 0 alignment -/-
			25s < 0 out-of-service -/-
			25s < out of service: m2pa: T2: the peer did not begin alignment within 20s`,
		"T3": aligned + `
			2s < 0 out-of-service -/-
			2s < out of service: m2pa: T3: the peer did not begin proving within 2s`,
		"T1": proved + `
			2s > send AA
			2s < error: m2pa: the link is out of service
			46s < 0 out-of-service -/-
			46s < out of service: m2pa: T1: the peer was not ready within 45s`,
		"our emergency": `
			0s > connect
			0s < 0 out-of-service -/-
			0s > start emergency
			0s < 0 alignment -/-
			0s > 0 proving -/-
			0s < 0 emergency -/-
			0s > 0 proving -/-
			0s < 0 emergency -/-
			0.5s < 0 ready -/-`,
		"the peer's emergency, and its early Ready": proving + `
			0.1s > 0 emergency -/-
			0.1s < 0 proving -/-
			0.2s > 0 emergency -/-
			0.3s > 0 ready -/-
			0.6s < 0 ready -/-
			0.6s < in service`,
		"alignment again during proving": proving + `
			0.1s > 0 alignment -/-
			0.1s < 0 proving -/-
			2s > wait`,
		"data overtakes the other stream": proved + `
			1s > 1 data -/7 00EE # from before the alignment
			1s > 1 data -/0 00B0
			1s < in service
			1s < received B0 priority 0
			1s < 1 data 0/-
			1s > 0 proving -/-
			1s > 0 ready -/-
			1s > 0 proving -/0
			1s < 0 out-of-service 0/-
			1s < out of service: m2pa: state: the peer has begun proving again`,
		"a peer that numbers from 1": proved + `
			1s > 0 ready 0/0
			1s < in service
			1s > 1 data 0/1 00B0
			1s < received B0 priority 0
			1s < 1 data 1/-`,
		"the peer's numbers wrap": proved + `
			1s > 0 ready -/FFFFFE
			1s < in service
			1s > 1 data -/- 00B0
			1s < received B0 priority 0
			1s < 1 data -/-
			1s > 1 data -/0 00B1
			1s < received B1 priority 0
			1s < 1 data 0/-`,
		"another version (§4.1.9)": started + `
			0s > octets 02000B02 00000014 00FFFFFF 00FFFFFF 00000001
			0s < 0 out-of-service -/-
			0s < out of service: m2pa: version: 2, where 1 is the only one
			0s < error: m2pa: version: 2, where 1 is the only one`,
		"acknowledgement (§4.2.1)": twoSent + `
			2s > 1 data 0/0 C0B0
			2s < received B0 priority 0
			2s < 1 data 0/1
			2s > 1 data 1/0
			2s > 1 data 1/2 00B2
			2s < error: m2pa: FSN: 2, where 1 is next
			60s > wait`,
		"T7 runs for each message": twoSent + `
			2.9s > 1 data 0/-
			2.9s > 1 data 5/-
			3s < 0 out-of-service -/1
			3s < out of service: m2pa: T7: a message was not acknowledged within 2s`,
		"a busy peer (§4.1.5)": twoSent + `
			2s > 0 busy -/-
			2s > send A2
			3s > 1 data -/0 00B0
			3s < received B0 priority 0
			3s < 1 data 0/1
			6s > 0 busy-ended -/0
			6s < 1 data 0/2 00A2
			8s < 0 out-of-service 0/2
			8s < out of service: m2pa: T7: a message was not acknowledged within 2s`,
		"T6": twoSent + `
			2s > 0 busy -/-
			4s > 0 busy -/-
			7s < 0 out-of-service -/1
			7s < out of service: m2pa: T6: the peer has been busy for 5s`,
		"busy ourselves": inService + `
			1s > busy on
			1s < 0 busy -/-
			1s > 1 data -/0 00B0
			1s < received B0 priority 0
			1s > send A0
			1s < 1 data -/0 00A0
			2s > busy off
			2s < 0 busy-ended -/0
			2s < 1 data 0/0`,
		"our outage (§4.1.4)": inService + `
			1s > outage on
			1s < 1 outage -/-
			1s > 1 data -/0 00B0
			9s > outage off
			9s < 1 recovered 0/-
			9s < received B0 priority 0
			9s > send A0
			10s > 1 ready -/0
			10s < 1 ready 0/-
			10s < 1 data 0/0 00A0`,
		"no Ready after an outage": inService + `
			1s > outage on
			1s < 1 outage -/-
			1s > outage off
			1s < 1 recovered -/-
			3s < 0 out-of-service -/-
			3s < out of service: m2pa: T7: no Ready within 2s of the end of a processor outage`,
		"the peer's outage, in which it discards a message": twoSent + `
			2s > 1 outage -/-
			2s < remote outage
			2s > send A2
			30s > 1 recovered 0/-
			30s < 1 ready -/1
			30s < remote recovered
			30s > 1 ready 0/-
			30s < 1 data -/1 00A1
			30s < 1 data -/2 00A2`,
		"Flush in our outage": twoSent + `
			1s > flush
			1s < error: m2pa: there is no processor outage
			1s > outage on
			1s < 1 outage -/1
			1s > 1 data -/0 00B0
			2s > flush
			2s > outage off
			2s < 1 recovered -/1
			2s > send A2
			2s > 1 ready 1/0
			2s < 1 ready -/1
			2s < 1 data -/2 00A2
			2s > 1 data 2/0 00B1
			2s < received B1 priority 0
			2s < 1 data 0/2`,
		"Flush after the peer's outage": twoSent + `
			2s > 1 outage -/-
			2s < remote outage
			2s > send A2
			9s > 1 recovered 0/-
			9s < 1 ready -/1
			9s < remote recovered
			9s > flush
			9s > send A3
			9s > 1 ready 0/-
			9s < 1 data -/1 00A3`,
		"what is flushed is not retrieved": twoSent + `
			2s > 1 outage -/-
			2s < remote outage
			2s > flush
			2s > send A2
			2s > lose
			2s < out of service: lost
			2s > retrieve 0
			2s < retrieved A2 priority 0
			2s < complete`,
		"an association that stays full": inService + `
			1s > full on
			1s > send A0
			3s < 0 out-of-service -/-
			3s < out of service: m2pa: T7: a message was not acknowledged within 2s
			3s > retrieve -1
			3s < retrieved A0 priority 0
			3s < complete`,
		"an outage in the place of Ready": proved + `
			1s > 1 outage -/-
			1s < in service
			1s < remote outage`,
		"retrieval after the association is lost (§4.2.3)": twoSent + `
			1s > full on
			1s > send A2
			1s > 1 data -/0 00B0
			1s < received B0 priority 0
			1s < 1 data 0/1
			2s > lose
			2s < out of service: lost
			2s > connect
			2s < 0 out-of-service 0/1
			2s > bsnt
			2s < BSNT 0
			2s > retrieve 0
			2s < retrieved A1 priority 0
			2s < retrieved A2 priority 0
			2s < complete
			3s > start
			3s < 0 alignment -/-`,
		"emergency retrieval": twoSent + `
			1s > full on
			1s > send A2
			1s > stop
			1s < 0 out-of-service -/1
			1s > 1 data -/0 00B0
			1s > bsnt
			1s < BSNT FFFFFF
			1s > retrieve -1
			1s < retrieved A2 priority 0
			1s < complete: m2pa: FSNC: none is known, and 2 messages were not acknowledged`,
		"an FSNC that was never sent": twoSent + `
			1s > 0 out-of-service -/-
			1s < 0 out-of-service -/1
			1s < out of service: m2pa: state: the peer has taken the link out of service
			1s > retrieve 2
			1s < complete: m2pa: FSNC: 2 is outside 16777215 to 1`,
		"no retrieval in service": twoSent + `
			1s > retrieve 0
			1s < complete: m2pa: nothing can be retrieved before the link is out of service`,
		"an association that was full": inService + `
			1s > full on
			1s > send A0
			1.001s > full off
			1.005s < 1 data -/0 00A0`,
		"an association that restarts": inService + `
			2s > connect
			2s < 0 out-of-service -/-
			2s < out of service: m2pa: the association has restarted`,
	} {
		t.Run(name, func(t *testing.T) { play(t, mtp3.ITU, script) })
	}
}

func TestTTCHasPriorityAndNoOutage(t *testing.T) {
	play(t, mtp3.TTC, inService, `
		1s > send A0
		1s < 1 data -/0 80A0
		1s > 1 data -/0 C0B0
		1s < received B0 priority 3
		1s < 1 data 0/0
		1s > outage on
		1s < error: m2pa: TTC has no processor outage procedure
		1s > 1 outage -/0
		1s < error: m2pa: state: TTC has no processor outage
		1s > lose
		1s < out of service: lost
		1s > retrieve FFFFFF
		1s < retrieved A0 priority 2
		1s < complete`)
}
