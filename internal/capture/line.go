package capture

import (
	"fmt"
	"hash/maphash"

	"github.com/spbridge/spbridge/x25/lapb"
)

// maxName is how much of a name in the file is used.
const maxName = 64

// direction has the values of pcapng's flags. Wireshark takes the capturing host for the DTE.
type direction uint8

const (
	unstated direction = iota
	received
	sent
)

func sentIf(condition bool) direction {
	if condition {
		return sent
	}
	return received
}

// link is what a file says of where a frame was seen.
type link struct {
	kind      uint16
	device    uint32
	number    uint16 // of a signalling link
	direction direction
	extended  bool
	comment   []byte
	named     bool // the comment is the line's name
	pasted    bool // it is hex, and need not follow the frame before
}

func (on *link) name() string {
	switch {
	case on.named && len(on.comment) > 0:
		return string(on.comment[:min(len(on.comment), maxName)]) + " "
	case on.number != 0:
		return fmt.Sprintf("link %d ", on.number)
	case on.device != 0:
		return fmt.Sprintf("if%d ", on.device)
	default:
		return ""
	}
}

func (r *reader) lineFlow(on link, layer Layer, frame []byte) (f Flow) {
	name, ends := on.name(), [2]string{"local", "remote"}
	if !on.pasted {
		f.ID = maphash.String(r.seed, name) | 1<<63
	}
	if layer == LAPB || layer == X25 {
		ends = [2]string{"DTE", "DCE"}
	}
	if on.direction == unstated && layer == LAPB {
		on.direction = directionByAddress(frame)
	}
	if on.direction == received {
		f.Side = 1
	}
	if on.direction != unstated {
		f.From, f.To = name+ends[f.Side], name+ends[1-f.Side]
	}
	return f
}

// directionByAddress uses that a command has its receiver's address, and a response its sender's
// (X.25 §2.4.2). RR, RNR and REJ can be either, but are commands only to poll.
func directionByAddress(frame []byte) direction {
	f, _ := lapb.Parse(frame, len(frame) == 3)
	if f.Address != lapb.AddressDTE && f.Address != lapb.AddressDCE {
		return unstated
	}
	switch f.Type {
	case lapb.I, lapb.SABM, lapb.SABME, lapb.DISC:
		return sentIf(f.Address == lapb.AddressDCE)
	case lapb.RR, lapb.RNR, lapb.REJ:
		if f.PF {
			return unstated
		}
	}
	return sentIf(f.Address == lapb.AddressDTE)
}
