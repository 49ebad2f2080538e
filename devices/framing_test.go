package devices

import (
	"bytes"
	"errors"
	"io"
	"testing"
	"testing/iotest"

	"github.com/spbridge/spbridge/internal/wiretest"
)

// 906E is the catalogued check value of CRC-16/X-25, over the digits 1 to 9.
const digits = "7E 313233343536373839 6E90 7E"

func TestAppendFrame(t *testing.T) {
	wiretest.Equal(t, AppendFrame(nil, []byte("123456789")), digits)
	wiretest.Equal(t, AppendFrame(nil, wiretest.Hex("7E 7D 11"))[:6], "7E 7D5E 7D5D 11")
}

type stream struct {
	io.Reader
	io.WriteCloser
}

func TestStartStopFindsFramesAmongNoise(t *testing.T) {
	input := wiretest.Hex("FF 7E 7E " + digits + // fill
		" 313233343536373838 6E90 7E" + // a damaged frame, sharing a flag
		" 31323334 7D 7E" + // an abort
		" AA*9000 7E" +
		" 7D11 3233343536373839 6E90 7E") // the peer escapes more than it must
	d := StartStop(stream{Reader: iotest.OneByteReader(bytes.NewReader(input))})
	for _, field := range []string{"", "FCS", "length", ""} {
		frame, err := d.ReadFrame()
		if _, disturbed := errors.AsType[*Disturbance](err); disturbed {
			wiretest.Blames(t, err, field)
		} else if field != "" || string(frame) != "123456789" {
			t.Errorf("got %q, %v; want an error in %q", frame, err, field)
		}
	}
	if _, err := d.ReadFrame(); !errors.Is(err, io.EOF) {
		t.Errorf("got %v", err)
	}
}

func FuzzFraming(f *testing.F) {
	f.Add(wiretest.Hex("7D"), wiretest.Hex("7E 7D 5E"))
	f.Fuzz(func(t *testing.T, noise, frame []byte) {
		var d Deframer
		var last []byte
		for input := AppendFrame(bytes.Clone(noise), frame); len(input) > 0; {
			last, input, _ = d.Next(input)
		}
		if len(frame) >= 2 && len(frame) <= MaxFrame && !bytes.Equal(last, frame) {
			t.Errorf("got %X", last)
		}
	})
}
