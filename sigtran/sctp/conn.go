package sctp

import (
	"net/netip"
	"slices"
)

const maxBatch = 32 << 10

// Message is what an association carries.
type Message struct {
	Stream uint16
	Data   []byte
}

// association is a stack's side of a Conn.
type association interface {
	// read returns a message, or a change of a path that is valid. Unless it may wait, it may return neither.
	// An error is returned again by every later call.
	read(wait bool) (Message, pathChange, error)
	write(messages []Message) error
	shutdown() error
	close() error
}

type pathChange struct {
	remote netip.Addr
	up     bool
}

// Conn is an association. One goroutine may read while another writes.
type Conn struct {
	association   association
	local, remote netip.AddrPort
	streams       uint16

	watcher func(remote netip.Addr, up bool)
	down    []netip.Addr

	batch []Message // what ReadMessages returned last
	data  []byte    // of that
}

// Addrs returns the primary addresses of our end and of the peer's. For an association that was accepted,
// the peer's is the one at which it answered the handshake, and never one that it merely claims to have.
func (c *Conn) Addrs() (local, remote netip.AddrPort) { return c.local, c.remote }

// Streams returns how many outbound streams the peer has agreed to.
func (c *Conn) Streams() uint16 { return c.streams }

// WatchPaths has ReadMessage call changed when one of the peer's addresses stops answering, and when it
// answers again. Call it before reading.
func (c *Conn) WatchPaths(changed func(remote netip.Addr, up bool)) { c.watcher = changed }

// ReadMessage waits for a whole message, which is valid until the next call. It returns [io.EOF] once the
// association has been shut down. Any error is final, and leaves only Close to be called.
func (c *Conn) ReadMessage() (stream uint16, message []byte, err error) {
	m, err := c.next(true)
	return m.Stream, m.Data, err
}

// ReadMessages is ReadMessage, but also returns those that have arrived behind the first, up to 32 KiB or so.
func (c *Conn) ReadMessages() ([]Message, error) {
	c.batch, c.data = c.batch[:0], c.data[:0]
	m, err := c.next(true)
	for m.Data != nil {
		c.data = append(c.data, m.Data...)
		c.batch = append(c.batch, Message{m.Stream, slices.Clip(c.data[len(c.data)-len(m.Data):])})
		if len(c.data) >= maxBatch {
			break
		}
		m, _ = c.next(false) // an error is for the next call
	}
	return c.batch, err
}

func (c *Conn) next(wait bool) (Message, error) {
	for {
		m, change, err := c.association.read(wait)
		if !change.remote.IsValid() {
			return m, err
		}
		c.report(change)
	}
}

// report passes over what is no news, such as the first answer of a new path.
func (c *Conn) report(p pathChange) {
	switch i := slices.Index(c.down, p.remote); {
	case p.up && i >= 0:
		c.down = slices.Delete(c.down, i, i+1)
	case !p.up && i < 0:
		c.down = append(c.down, p.remote)
	default:
		return
	}
	if c.watcher != nil {
		c.watcher(p.remote, p.up)
	}
}

// WriteMessage sends a message of 1 to 65,536 octets, and waits while there is no room for it.
// Once either end has begun a shutdown it returns [io.ErrClosedPipe], and there may still be messages to read.
func (c *Conn) WriteMessage(stream uint16, message []byte) error {
	return c.WriteMessages([]Message{{stream, message}})
}

// WriteMessages is WriteMessage for several, which share packets. It sends none if one is not valid.
func (c *Conn) WriteMessages(messages []Message) error {
	for _, m := range messages {
		switch {
		case len(m.Data) == 0:
			return errEmpty
		case len(m.Data) > maxMessage:
			return ErrTooLong
		case m.Stream >= c.streams:
			return errStream
		}
	}
	return c.association.write(messages)
}

// CloseWrite shuts the association down once the peer has all that was written. SCTP has no half-open
// state, so the peer can write no more either. Read on until [io.EOF], and then call Close.
func (c *Conn) CloseWrite() error { return c.association.shutdown() }

// Close frees the association, and aborts it if it has not been shut down. So nothing stale is
// delivered after a new one has taken its place.
func (c *Conn) Close() error { return c.association.close() }
