package decode

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/capture"
)

// PathMessage is an AP-path message of a capture.
type PathMessage struct {
	appath.Message
	Frame    int       // the one that completed it
	Time     time.Time // zero for hex
	Sender   appath.Role
	From, To string // empty if not known
	Call     Call
}

// lineLayers are those that may have AP path above them.
var lineLayers = []capture.Layer{capture.LAPB, capture.XOT, capture.IUA, capture.X25, capture.APPath}

// ReadPaths calls handle with each whole AP-path message of a capture, until it returns an error. What TCP,
// LAPB and X.25 retransmitted comes once. Unless warn is nil, it is told of whatever may have cost a message.
func ReadPaths(input io.Reader, warn func(string), handle func(PathMessage) error) error {
	d := New(nil, warn)
	defer d.Flush()
	return capture.Read(input, capture.Options{Warn: warn}, func(in *capture.Message) error {
		if !slices.Contains(lineLayers, in.Layer) {
			return nil
		}
		m := d.Decode(in)
		if problem := cmp.Or(m.Error, m.Warning); problem != "" && warn != nil {
			warn(fmt.Sprintf("frame %d: %s", m.Frame, problem))
		}
		if m.path == nil {
			return nil
		}
		return handle(*m.path)
	})
}

// sender goes by the path: an NSSP's requests have 0 to 127, and an NSP's the rest (§3.2).
func sender(m *appath.Message) appath.Role {
	if (m.Path >= 128) == m.Flags.IsResponse() {
		return appath.NSSP
	}
	return appath.NSP
}

func (d *Decoder) appath(b []byte, c *call) error {
	m, err := appath.Parse(b)
	if err != nil {
		d.data(b)
		return err
	}
	m.Data = bytes.Clone(m.Data)
	d.out.path = &PathMessage{Message: m, Frame: d.in.Frame, Time: d.in.Time, Sender: sender(&m), From: d.out.From, To: d.out.To}
	if c != nil {
		d.out.path.Call = c.Call
	}
	outOfSequence := m.Flags&appath.FlagSequenceError != 0
	f := group("appath", text("type", m.Type.String()), number("path", m.Path), number("counter", m.Counter), number("user_class", m.UserClass),
		flag("response", m.Flags.IsResponse()), flag("reset", m.Flags.IsReset()), flag("sequence_error", outOfSequence),
		number("length", len(m.Data)), octets("data", m.Data))
	details := fmt.Sprintf(" counter=%d class=%d", m.Counter, m.UserClass)
	if m.Flags.IsReset() {
		details += " reset"
	}
	if outOfSequence {
		details += " sequence error"
	}
	if len(m.Data) > 0 {
		details += " " + brief(m.Data)
	}
	d.layer(f, fmt.Sprintf("%v path=%d", m.Type, m.Path), details)
	return nil
}
