package iua

import (
	"errors"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/ua"
)

var interface7 = ua.Context{ID: 7, Present: true}

// play has the user send the primitive that some octets spell, and shows an error from the peer by its code.
func play(t *testing.T, cfg Config, script string) {
	t.Helper()
	s := wiretest.NewScript()
	cfg.Streams = 4
	cfg.Send = func(stream uint16, message []byte) {
		if m, _ := ua.Parse(message); m.Type != ua.NTFY && m.Type != ua.ERR {
			s.Outputf("on %d: %s", stream, wiretest.Spell(message))
		} else if code, _ := m.Word(ua.TagErrorCode); code.Present {
			s.Outputf("ERR %d", code.ID)
		}
	}
	cfg.Notify = func(_ time.Time, e Event) {
		switch e.Kind {
		case EventPrimitive:
			s.Outputf("%s, %v", Name(e.Primitive.Type), e.Primitive.DataLink)
		case EventState:
			s.Outputf("%v", e.State)
		case EventClosed:
			s.Outputf("closed")
		}
	}
	link := NewLink(cfg)
	s.Do("start", link.Start)
	s.Do("stop", link.Stop)
	s.On("recv", func(arg string) error {
		if err := link.Receive(s.Now, 0, wiretest.Hex(arg)); wire.Code(err) == 0 {
			return err
		}
		return nil
	})
	s.On("send", func(arg string) error {
		p, err := parse(wiretest.Hex(arg))
		return errors.Join(err, link.Send(p))
	})
	s.Run(t, link, script)
}

const aspUp = `
	0s > start
	0s < on 0: 01000301 00000008
	0s > recv 01000304 00000008
	0s < on 0: 01000401 00000018 000B0008 00000001 00010008 00000007
	0s < inactive
`

func TestAnASP(t *testing.T) {
	play(t, Config{Options: ua.Options{Context: interface7}}, aspUp+`
		0s > send 01000505 00000018`+header+`
		0s < error: no ASP is active
		0s > send 01000002 00000018`+header+`  # TEI management needs it only to be up
		0s < on 0: 01000002 00000018`+header+`
		0s > recv 01000403 00000018 000B0008 00000001 00010008 00000007
		0s < active
		1s > send 01000505 00000018`+header+`
		1s < on 2: 01000505 00000018`+header+`
		1s > recv 01000506 00000018`+header+`
		1s < Establish Confirm, interface 7, SAPI 16, TEI 64
		2s > send 01000506 00000018`+header+`  # is the gateway's to send
		2s < error: iua: this end cannot send the primitive
		2s > send 01000508 00000020`+header+`000F0008 00000001  # and so is this reason
		2s < error: iua: this end cannot send the primitive
		2s > send 01000508 00000020`+header+`000F0008 00000004  # and this is nobody's
		2s < error: iua: this end cannot send the primitive
		2s > send 01000505 00000018 00010008 00000008 00050008 40810000
		2s < error: no ASP is active
		3s > recv 01000505 00000018`+header+`
		3s < ERR 6
		3s > recv 01000507 00000018 00010008 00000008 00050008 40810000
		3s < ERR 2
		3s > recv 01000507 00000018 00030006 64310000 00050008 00810000
		3s < ERR 8
		3s > recv 01000507 00000020 00010008 00000008`+header+`  # another's interface, and then ours
		3s < ERR 7
		4s > stop
		4s < on 0: 01000302 00000008
		4s > recv 01000305 00000008
		4s < down
		4s < closed`)
}

func TestTrafficThatOvertakesTheAcknowledgementCanBeAnswered(t *testing.T) {
	play(t, Config{Options: ua.Options{Context: interface7}}, aspUp+`
		0s > recv 01000507 00000018`+header+`
		0s < Establish Indication, interface 7, SAPI 16, TEI 64
		0s > send 01000501 00000020`+header+`000E0005 AA000000
		0s < on 2: 01000501 00000020`+header+`000E0005 AA000000`)
}

func TestAnASPThatNamesNoInterfaceTakesAny(t *testing.T) {
	play(t, Config{}, `
		0s > start
		0s < on 0: 01000301 00000008
		0s > recv 01000304 00000008
		0s < on 0: 01000401 00000010 000B0008 00000001
		0s < inactive
		0s > recv 01000403 00000010 000B0008 00000001
		0s < active
		0s > recv 01000507 00000018`+header+`
		0s < Establish Indication, interface 7, SAPI 16, TEI 64
		0s > send 01000501 00000020`+header+`000E0005 AA000000
		0s < on 2: 01000501 00000020`+header+`000E0005 AA000000`)
}

func TestAGateway(t *testing.T) {
	check := func(p Primitive) error {
		if p.TEI != terminal.TEI {
			return UnassignedTEI.Errorf("DLCI", "no such terminal")
		}
		return nil
	}
	play(t, Config{Options: ua.Options{Role: ua.SGP, Context: interface7}, Check: check}, `
		0s > start
		0s > recv 01000002 00000018`+header+`
		0s < ERR 6
		0s > recv 01000301 00000008
		0s < on 0: 01000304 00000008
		0s < inactive
		0s > recv 01000505 00000018`+header+`
		0s < ERR 6
		0s > send 01000507 00000018`+header+`
		0s < error: no ASP is active
		0s > recv 01000401 00000018 000B0008 00000001 00010008 00000007
		0s < on 0: 01000403 00000018 000B0008 00000001 00010008 00000007
		0s < active
		1s > recv 01000503 00000020`+header+`000E0005 AA000000
		1s < Unit Data Request, interface 7, SAPI 16, TEI 64
		1s > send 01000502 00000020`+header+`000E0005 AA000000
		1s < on 2: 01000502 00000020`+header+`000E0005 AA000000
		1s > send 01000004 00000020`+header+`00100008 00000001
		1s < on 0: 01000004 00000020`+header+`00100008 00000001
		2s > recv 01000505 00000018 00010008 00000007 00050008 40830000
		2s < ERR 10
		2s > recv 01000505 00000018 00010008 00000008 00050008 40810000
		2s < ERR 2
		2s > send 01000507 00000018 00010008 00000008 00050008 40810000
		2s < error: iua: no server has the interface`)
}

// named is the header of figure 4 for the interface "d1", which is our 7.
const named = " 00030006 64310000 00050008 40810000 "

func TestAnASPWithTextIdentifiers(t *testing.T) {
	play(t, Config{Options: ua.Options{Context: interface7}, Names: map[uint32]string{7: "d1"}}, `
		0s > start
		0s < on 0: 01000301 00000008
		0s > recv 01000304 00000008
		0s < on 0: 01000401 00000018 000B0008 00000001 00030006 64310000
		0s < inactive
		0s > recv 01000403 00000018 000B0008 00000001 00030006 64310000
		0s < active
		1s > send 01000002 00000018`+header+`
		1s < on 0: 01000002 00000018`+named+`
		1s > send 01000505 00000018`+header+`
		1s < on 2: 01000505 00000018`+named+`
		1s > recv 01000506 00000018`+named+`
		1s < Establish Confirm, interface 7, SAPI 16, TEI 64
		2s > recv 01000507 00000018`+header+`  # the number is ours alone
		2s < ERR 2
		2s > recv 01000507 00000018 00030006 64320000 00050008 40810000
		2s < ERR 2`)
}

func TestAGatewayWithTextIdentifiers(t *testing.T) {
	play(t, Config{Options: ua.Options{Role: ua.SGP, Context: interface7}, Names: map[uint32]string{7: "d1"}}, `
		0s > start
		0s > recv 01000301 00000008
		0s < on 0: 01000304 00000008
		0s < inactive
		0s > recv 01000401 00000018 000B0008 00000001 00030006 64310000
		0s < on 0: 01000403 00000018 000B0008 00000001 00030006 64310000
		0s < active
		1s > recv 01000505 00000018`+named+`
		1s < Establish Request, interface 7, SAPI 16, TEI 64
		1s > send 01000506 00000018`+header+`
		1s < on 2: 01000506 00000018`+named+`
		1s > send 01000004 00000020`+header+`00100008 00000001
		1s < on 0: 01000004 00000020`+named+`00100008 00000001`)
}

func FuzzReceive(f *testing.F) {
	for text := range samples {
		f.Add(wiretest.Hex(text))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		for role, opening := range map[ua.Role][2]string{
			ua.ASP: {"01000304 00000008", "01000403 00000008"}, ua.SGP: {"01000301 00000008", "01000401 00000008"},
		} {
			l := NewLink(Config{
				Options: ua.Options{Role: role, Context: interface7},
				Send: func(_ uint16, sent []byte) {
					if _, err := ua.Parse(sent); err != nil {
						t.Errorf("sent %X: %v", sent, err)
					}
				},
				Notify: func(_ time.Time, e Event) {
					if e.Kind == EventPrimitive && e.Primitive.Interface != interface7.ID {
						t.Errorf("admitted %+v", e.Primitive)
					}
				},
			})
			l.Start(wiretest.Epoch)
			for _, message := range [...][]byte{wiretest.Hex(opening[0]), wiretest.Hex(opening[1]), b} {
				_ = l.Receive(wiretest.Epoch, 0, message)
			}
		}
	})
}
