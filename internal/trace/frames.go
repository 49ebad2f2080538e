package trace

import (
	"time"

	"github.com/gopacket/gopacket"

	"github.com/spbridge/spbridge/internal/transport"
)

// linkTypeUpperPDU has tags before each frame that tell Wireshark its protocol and its direction.
// Wireshark 4.0 does not read the link type that is meant for LAPB.
const linkTypeUpperPDU = 252

// The tags: the dissector's name, the direction, and the end of the list.
const (
	fromDTE = "\x00\x0C\x00\x04lapb" + "\x00\x23\x00\x04\x00\x00\x00\x00" + "\x00\x00\x00\x00"
	fromDCE = "\x00\x0C\x00\x04lapb" + "\x00\x23\x00\x04\x00\x00\x00\x01" + "\x00\x00\x00\x00"
)

// watchLink names the line in each frame's comment.
func (e *encoder) watchLink(link *transport.Link) transport.Watcher {
	return func(now time.Time, outbound bool, _ uint16, frame []byte) {
		tags := fromDCE
		if outbound == link.DTE {
			tags = fromDTE
		}
		e.write(now, framesInterface, []string{link.Name}, gopacket.Payload(tags), gopacket.Payload(frame))
	}
}
