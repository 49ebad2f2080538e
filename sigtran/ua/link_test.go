package ua

import (
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
)

// The procedures are tested through package m3ua. These tests are of what only the other layers use, with
// octets from RFC 3331 §3.

func byInterface(send func(uint16, []byte)) *Link {
	pool := NewPool(PoolConfig{
		Servers: []ServerConfig{{Context: Context{4, true}}, {Context: Context{5, true}}}, Changed: func(time.Time, *Server, error) {},
	})
	var l *Link
	l = NewLink(Config{
		Options: Options{Role: SGP}, Name: "m2ua", ByInterface: true, Pool: pool, Send: send,
		Deliver: func(_ time.Time, m Message) error { return l.Admit(m) },
		Changed: func(time.Time, State, error) {}, Closed: func(time.Time, error) {},
	})
	return l
}

func TestServersNamedByInterface(t *testing.T) {
	s := wiretest.NewScript()
	l := byInterface(func(_ uint16, b []byte) { s.Outputf("send %s", wiretest.Spell(b)) })
	s.On("recv", func(arg string) error { return l.Receive(s.Now, 0, wiretest.Hex(arg)) })
	s.Run(t, l, `
		0s > recv 01000301 00000008
		0s < send 01000304 00000008
		1s > recv 01000401 00000014 0008000C 00000004 00000006
		1s < send 01000403 00000014 0001000C 00000004 00000005
		1s < send 01000001 00000018 000D0008 00010003 00010008 00000004
		1s < send 01000001 00000018 000D0008 00010003 00010008 00000005
		1s < send 01000000 00000030 000C0008 00000002 00010008 00000006 00070018 01000401 00000014 0008000C 00000004 00000006
		1s < error: m2ua: Interface Identifier: 6 in the ASPAC is not served
		2s > recv 01000601 00000010 00010008 00000005
		3s > recv 01000601 00000010 00030005 41000000
		3s < send 01000000 00000024 000C0008 00000008 00070014 01000601 00000010 00030005 41000000
		3s < error: m2ua: Interface Identifier: is text, where only numbers are supported
		4s > recv 01000402 00000014 0008000C 00000000 FFFFFFFF
		4s < send 01000000 00000028 000C0008 00000011 00070018 01000402 00000014 0008000C 00000000 FFFFFFFF
		4s < error: m2ua: Interface Identifier: the ASPIA names more than 256`)
}

func FuzzByInterface(f *testing.F) {
	f.Add(wiretest.Hex("01000401 0000001C 00010008 00000004 0008000C 00000004 00000006"))
	f.Fuzz(func(t *testing.T, message []byte) {
		l := byInterface(func(_ uint16, b []byte) {
			if _, err := Parse(b); err != nil {
				t.Errorf("sent %X: %v", b, err)
			}
		})
		_ = l.Receive(wiretest.Epoch, 0, wiretest.Hex("01000301 00000008"))
		_ = l.Receive(wiretest.Epoch, 0, message)
	})
}

func TestInterfacesNamedByText(t *testing.T) {
	s := wiretest.NewScript()
	l := byInterface(func(_ uint16, b []byte) { s.Outputf("send %s", wiretest.Spell(b)) })
	l.cfg.Names = map[uint32]string{4: "A", 5: "BC"}
	s.On("recv", func(arg string) error { return l.Receive(s.Now, 0, wiretest.Hex(arg)) })
	s.Run(t, l, `
		0s > recv 01000301 00000008
		0s < send 01000304 00000008
		1s > recv 01000401 00000018 00030005 41000000 00030006 42430000
		1s < send 01000403 00000018 00030005 41000000 00030006 42430000
		1s < send 01000001 00000018 000D0008 00010003 00030005 41000000
		1s < send 01000001 00000018 000D0008 00010003 00030006 42430000
		2s > recv 01000601 00000010 00030008 42430000
		3s > recv 01000402 00000018 00030005 41000000 00030005 5A000000
		3s < send 01000000 00000034 000C0008 00000002 00030005 5A000000 0007001C 01000402 00000018 00030005 41000000 00030005 5A000000
		3s < error: m2ua: Interface Identifier: "Z" is not in use
		4s > recv 01000601 00000010 00010008 00000005
		4s < send 01000000 0000002C 000C0008 00000002 00010008 00000005 00070014 01000601 00000010 00010008 00000005
		4s < error: m2ua: Interface Identifier: 5 is a number, where text is in use`)
}
