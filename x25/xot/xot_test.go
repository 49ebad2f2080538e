package xot

import (
	"bufio"
	"bytes"
	"testing"
	"testing/iotest"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/x25"
)

func TestSplitFindsFramesInAnyChunks(t *testing.T) {
	frames := []string{"00 00 00 03 10 01 0F", "00 00 10 04 20 01 00 00 AA*4096"}
	scanner := bufio.NewScanner(iotest.OneByteReader(bytes.NewReader(wiretest.Hex(frames[0] + " " + frames[1]))))
	scanner.Split(Split)
	for _, frame := range frames {
		if !scanner.Scan() {
			t.Fatal(scanner.Err())
		}
		wiretest.Equal(t, scanner.Bytes(), frame)
	}
	if scanner.Scan() || scanner.Err() != nil {
		t.Errorf("after the last frame: %v", scanner.Err())
	}
}

func TestSplitRefuses(t *testing.T) {
	for stream, field := range map[string]string{
		"47 45 54 20": "version", "00 00 00 02 10 01": "length", "00 00 10 05": "length", "00 00 00 03 10": "length",
	} {
		_, _, err := Split(wiretest.Hex(stream), true)
		wiretest.Blames(t, err, field)
	}
}

func serve(t *testing.T, script string) {
	t.Helper()
	s := wiretest.NewScript()
	var session *Session
	session = NewSession(x25.Config{
		Profile: x25.NSP(),
		Send:    func(frame []byte) { s.Outputf("send %s", wiretest.Spell(frame)) },
		Notify: func(now time.Time, e x25.Event) {
			_ = session.Accept(now)
			if e.Kind == x25.EventFreed {
				s.Outputf("close")
			}
		},
	})
	session.Await(s.Now.Add(10 * time.Second))
	s.On("recv", func(arg string) error { return session.Receive(s.Now, wiretest.Hex(arg)) })
	s.Run(t, session, script)
}

const called = `
	1s > recv 0000 0005 10 00 0B 00 00    # channel 0 and no facilities
	1s < send 0000 000B 10 00 0F 00 06 42 08 08 43 07 07
`

func TestConnectionWithoutACallIsClosed(t *testing.T) {
	serve(t, `
		9s > recv 0000 0003 10 01 01
		9s < error: xot: packet type: 01 before any call; discarded
		10s < close`)
}

func TestLocalPacketsAreDiscarded(t *testing.T) {
	serve(t, called+`
		2s > recv 0000 0005 10 00 FB 00 00
		2s < error: xot: packet type: Restart Request has no meaning over TCP; discarded
		2s > recv 0000 0003 10 00 29
		2s < error: xot: packet type: REJ has no meaning over TCP; discarded
		99s > recv 0000 0004 13 33 13 00      # any channel number will do
		99s < send 0000 0003 10 00 17
		99s < close
		999s > wait`)
}

func TestSecondCallIsAnErrorAndAnUnconfirmedClearEnds(t *testing.T) {
	serve(t, called+`
		2s > recv 0000 0005 10 02 0B 00 00
		2s < send 0000 0005 10 00 13 00 00
		2s < error: x25: packet type: Call Request on a call that is up
		7s < close
		999s > wait`)
}
