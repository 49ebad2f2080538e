// Package capture finds the messages in a pcap or pcapng file, or in pasted hex. It takes off the link
// layer and IP, and puts together what IP, TCP and SCTP have cut up. [Read] is the way in.
//
// Memory is bounded whatever the input is. That is why the files are not read with gopacket's pcapgo,
// which allocates as much as a length in the file asks for.
package capture

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"time"

	"github.com/spbridge/spbridge/internal/capture/lru"
)

const (
	maxFrame    = 256 << 10 // libpcap's own limit
	bufferSize  = 2 * maxFrame
	tableBudget = 16 << 20 // octets for each of IP, TCP and SCTP
	gzipMagic   = "\x1F\x8B"
)

// ErrCutShort is the cause of the error for a file that ends within a frame.
var ErrCutShort = errors.New("the file is cut short")

// Options are those of Read.
type Options struct {
	Layer Layer        // of hex, and of frames whose link type does not say; guessed if Unknown
	Warn  func(string) // is told what is missing or passed over; may be nil
}

// stamp is a frame's place in the file.
type stamp struct {
	frame int
	time  time.Time
}

type reader struct {
	Options
	handle func(*Message) error
	err    error // from handle

	stamp
	truncated bool // the frame is less than was on the wire
	warned    map[string]bool
	seed      maphash.Seed

	datagrams   *lru.Table[datagramKey, *datagram]
	connections *lru.Table[ends, *connection]
	opened      uint64
	fragments   *lru.Table[fragmentKey, fragment]
	chunks      history
}

// IsCapture reports whether a file that starts with head is a pcap or pcapng file, or is compressed.
func IsCapture(head []byte) bool {
	order, _ := pcapFormat(head)
	return order != nil || bytes.HasPrefix(head, []byte(sectionMagic)) || bytes.HasPrefix(head, []byte(gzipMagic))
}

// Read calls handle with each message of the input, until handle returns an error. A message is valid
// only during the call. Whatever comes before a fault in the file is handled before the fault is returned.
func Read(input io.Reader, options Options, handle func(*Message) error) error {
	r := &reader{Options: options, handle: handle, warned: map[string]bool{}, seed: maphash.MakeSeed()}
	r.datagrams = lru.New[datagramKey](tableBudget, r.abandonDatagram)
	r.connections = lru.New[ends](tableBudget, r.closeConnection)
	r.fragments = lru.New[fragmentKey](tableBudget, r.abandonFragment)
	err := r.file(bufio.NewReaderSize(input, bufferSize))
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = fmt.Errorf("%w after frame %d", ErrCutShort, r.frame)
	}
	r.datagrams.Drain()
	r.connections.Drain()
	r.fragments.Drain()
	return cmp.Or(r.err, err)
}

func (r *reader) file(in *bufio.Reader) error {
	if head, _ := in.Peek(len(gzipMagic)); string(head) == gzipMagic {
		plain, err := gzip.NewReader(in)
		if err != nil {
			return err
		}
		in = bufio.NewReaderSize(plain, bufferSize)
	}
	head, err := in.Peek(len(sectionMagic))
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if order, unit := pcapFormat(head); order != nil {
		return r.pcap(in, order, unit)
	}
	if string(head) == sectionMagic {
		return r.pcapng(in)
	}
	return r.text(in)
}

// more reports whether there is input left that is still wanted.
func (r *reader) more(in *bufio.Reader) (bool, error) {
	_, err := in.Peek(1)
	if r.err != nil || errors.Is(err, io.EOF) {
		return false, r.err
	}
	return err == nil, err
}

// take returns the next n octets, which are valid until the next read.
func take(in *bufio.Reader, n int) ([]byte, error) {
	b, err := in.Peek(n)
	if err == nil {
		_, err = in.Discard(n)
	}
	return b, err
}

func (r *reader) damaged(format string, args ...any) error {
	return fmt.Errorf("the file is damaged after frame %d: %s", r.frame, fmt.Sprintf(format, args...))
}

func (r *reader) emit(at stamp, m Message) {
	if r.err == nil {
		m.Frame, m.Time = at.frame, at.time
		r.err = r.handle(&m)
	}
}

func (r *reader) warn(frame int, format string, args ...any) {
	if r.Warn != nil && r.err == nil {
		r.Warn(fmt.Sprintf("frame %d: %s", frame, fmt.Sprintf(format, args...)))
	}
}

// warnOnce gives only the first warning of each format.
func (r *reader) warnOnce(format string, args ...any) {
	if !r.warned[format] {
		r.warned[format] = true
		r.warn(r.frame, format, args...)
	}
}
