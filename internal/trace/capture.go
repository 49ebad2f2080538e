package trace

import (
	"log/slog"
	"sync"
)

// Capture is a trace of bounded size that waits in memory to be taken. It has no gaps: it ends at the first
// packet that does not fit. Observe is for use within a turn of the loop.
type Capture struct {
	encoder

	mu    sync.Mutex
	queue []byte
	room  int // negative once it has ended
}

// NewCapture returns a capture of at most maxSize octets.
func NewCapture(maxSize int, log *slog.Logger) (*Capture, error) {
	c := &Capture{room: maxSize}
	header, err := c.start(log, c.add)
	c.add(header)
	return c, err
}

func (c *Capture) add(block []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.room = max(c.room-len(block), -1); c.room >= 0 {
		c.queue = append(c.queue, block...)
	}
}

// Take returns the next part of the file, in whole blocks, and whether it is the last.
func (c *Capture) Take() (blocks []byte, full bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	blocks, c.queue = c.queue, nil
	return blocks, c.room < 0
}
