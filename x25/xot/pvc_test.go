package xot

import (
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/x25"
)

// The set-up packets are laid out by hand from §6.5: channel 5 of "s0" to channel 1 of "xot".
func TestPVCSetup(t *testing.T) {
	const ends, names = " 02 0005 03 0001 ", " 7330 786F74\n"
	for name, script := range map[string]string{
		"as the responder": `
			0s > recv 0000 0014 10 05 F5 81 00` + ends + "07 07 08 08" + names + `
			0s < send 0000 0014 10 05 F5 81 00` + ends + "07 07 08 08" + names + `
			0s < send 0000 0005 10 01 1B 00 00
			0s < connected
			0s > recv 0000 0005 10 05 1B 00 00
			0s < send 0000 0004 10 01 00 AA`,
		"with other sizes": `
			0s > recv 0000 0014 10 05 F5 81 00` + ends + "02 02 07 07" + names + `
			0s < send 0000 0014 10 05 F5 81 18` + ends + "07 07 08 08" + names + `
			0s < close
			0s < error: xot: PVC set-up: channel 1 of "xot" is refused with status 18 (mismatched flow control values)`,
		"cut short": `
			0s > recv 0000 0012 10 05 F5 81 00` + ends + `07 07 08 08 7330 78
			0s < close
			0s < error: xot: PVC set-up: the version or a length is wrong`,
		"as the initiator": `
			0s > connect
			0s < send 0000 0014 10 05 F5 81 00` + ends + "07 07 08 08" + names + `
			1s > recv 0000 0014 10 05 F5 81 00` + ends + "07 07 08 08" + names + `
			1s < send 0000 0005 10 05 1B 00 00
			1s < connected`,
		"an initiator that gets no answer": `
			0s > connect
			0s < send 0000 0014 10 05 F5 81 00` + ends + "07 07 08 08" + names + `
			200s < close`,
	} {
		t.Run(name, func(t *testing.T) {
			s := wiretest.NewScript()
			var session *Session
			session = NewSession(x25.Config{
				Profile: x25.NSP(), Send: func(frame []byte) { s.Outputf("send %s", wiretest.Spell(frame)) },
				Notify: func(now time.Time, e x25.Event) {
					switch e.Kind {
					case x25.EventConnected:
						s.Outputf("connected")
						_ = session.Send(now, []byte{0xAA})
					case x25.EventFreed:
						s.Outputf("close")
					default:
					}
				},
			})
			session.Offer(func(p PVC) (x25.Permanent, Status) {
				return x25.Permanent{Channel: p.Responder.Channel, PacketSize: 256, Window: 7}, Accepted
			})
			s.On("recv", func(arg string) error { return session.Receive(s.Now, wiretest.Hex(arg)) })
			s.On("connect", func(string) error { return session.Connect(s.Now, PVC{End{"s0", 5}, End{"xot", 1}, 256, 7}) })
			s.Run(t, session, script)
		})
	}
}
