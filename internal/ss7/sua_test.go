package ss7

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/omap"
)

// transcript is a peer that keeps all that it is sent.
type transcript struct {
	silence
	heard []byte
}

func (p *transcript) Receive(_ time.Time, _ uint16, message []byte) {
	p.heard = append(p.heard, message...)
}

func TestAnSUAListenerAnswersAuditsOfSubsystems(t *testing.T) { // RFC 3868 §4.5.3
	const duna, dava, daud = 1, 2, 3
	about := func(kind, ssn int) []byte {
		return wiretest.Hex(fmt.Sprintf("010002%02X 00000018 00120008 00000002 80030008 %08X", kind, ssn))
	}
	n, in, asp := newMTPNetwork(t), listening(1), new(transcript)
	in.Adaptation = SUA
	n.node(nodeConfig(2, in))
	n.net.Dial(transport.Spec{}, nil, in.Listen, func(_ time.Time, c transport.Conn, _ error) {
		c.Start(asp)
		c.Send(0, wiretest.Hex("01000301 00000008"))
		for _, ssn := range []int{testSSN, omap.SSN, 99} {
			c.Send(0, about(daud, ssn))
		}
	})
	n.loop.Run(time.Second)
	if want := bytes.Join([][]byte{about(dava, testSSN), about(dava, omap.SSN), about(duna, 99)}, nil); !bytes.HasSuffix(asp.heard, want) {
		t.Errorf("got %X, which does not end in %X", asp.heard, want)
	}
}
