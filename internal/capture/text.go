package capture

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	maxLine      = 1 << 20 // characters; enough for the longest message with 0x and commas
	maxLooseRows = 64      // lines of one message that is not wrapped to a width
)

// wrapWidths are the octets to a line at which tools wrap hex.
var wrapWidths = []int{8, 10, 16, 20, 24, 30, 32, 40, 64}

var (
	errNotHex    = errors.New("this is neither a pcap or pcapng file nor hex")
	errNotPlaced = errors.New("the hex is of no layer that can be recognised; name one with --layer")
)

// paste gathers the lines of hex into messages.
type paste struct {
	*reader
	dump   dump
	octets []byte // of the plain lines since the last break
	ends   []int  // where each of those ends
	placed bool   // some message's layer is known
}

// asUTF8 knows UTF-16 by its byte order mark, or by the zero in its first character.
func asUTF8(in *bufio.Reader) io.Reader {
	fallback := encoding.Nop
	switch head, _ := in.Peek(2); bytes.IndexByte(head, 0) {
	case 0:
		fallback = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case 1:
		fallback = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	return transform.NewReader(in, unicode.BOMOverride(fallback.NewDecoder()))
}

func (r *reader) text(in *bufio.Reader) error {
	p := &paste{reader: r}
	lines := bufio.NewScanner(asUTF8(in))
	lines.Buffer(nil, maxLine)
	for number := 1; r.err == nil && lines.Scan(); number++ {
		if bytes.IndexByte(lines.Bytes(), 0) >= 0 {
			return errNotHex
		}
		if err := p.line(normalise(lines.Text())); err != nil {
			if p.flush(); r.Warn != nil {
				r.Warn(fmt.Sprintf("line %d is passed over: %v", number, err))
			}
		}
	}
	switch p.flush(); {
	case errors.Is(lines.Err(), bufio.ErrTooLong):
		return fmt.Errorf("a line is longer than %d characters", maxLine)
	case lines.Err() != nil:
		return lines.Err()
	case r.frame == 0:
		return errNotHex
	case !p.placed:
		return errNotPlaced
	}
	return nil
}

func (p *paste) line(line string) error {
	if len(p.octets)+len(p.dump.octets) > maxFrame {
		p.flush()
	}
	if p.dump.continues(line) {
		return nil
	}
	if first, ok := startDump(line); ok {
		p.flush()
		p.dump = first
		return nil
	}
	octets, err := plainHex(line)
	if p.dump.octets != nil || line == "" {
		p.flush()
	}
	if len(octets) > 0 {
		p.octets = append(p.octets, octets...)
		p.ends = append(p.ends, len(p.octets))
	}
	return err
}

func (p *paste) flush() {
	if p.dump.octets != nil {
		p.message(p.dump.octets)
	}
	for start, ends := 0, p.ends; len(ends) > 0; {
		n := p.linesOfMessage(start, ends)
		p.message(p.octets[start:ends[n-1]])
		start, ends = ends[n-1], ends[n:]
	}
	p.dump, p.octets, p.ends = dump{}, p.octets[:0], p.ends[:0]
}

// linesOfMessage tells a message on each line from one that runs over several. The fewest lines that prove
// to be a whole message are one; failing that, those that look wrapped; failing that, a line is.
func (p *paste) linesOfMessage(start int, ends []int) int {
	wrapped := 1
	if width := ends[0] - start; slices.Contains(wrapWidths, width) {
		for wrapped < len(ends) && ends[wrapped-1]-start == wrapped*width && ends[wrapped]-ends[wrapped-1] <= width {
			wrapped++
		}
	}
	for i, end := range ends[:min(max(wrapped, maxLooseRows), len(ends))] {
		if firstFit(proofs, p.octets[start:end]) != Unknown {
			return i + 1
		}
	}
	for i := 1; i < wrapped; i++ {
		if firstFit(proofs, p.octets[ends[i-1]:ends[i]]) != Unknown {
			return i
		}
	}
	return wrapped
}

func (p *paste) message(b []byte) {
	layer := p.Layer
	if layer == Unknown {
		layer = guess(b)
	}
	p.stamp, p.placed = stamp{p.frame + 1, time.Time{}}, p.placed || layer != Unknown
	messages := splitAll(layer, b)
	if messages == nil {
		messages = [][]byte{b}
	}
	for _, message := range messages {
		p.enter(link{pasted: true}, layer, message)
	}
}
