// Package nullmodem joins two ptys, so that two programs can each open one as their serial port.
package nullmodem

import (
	"cmp"
	"io"
	"os"
	"sync"

	"github.com/creack/pty"
	"golang.org/x/term"
)

// Cable is two ports, each of which receives what the other sends.
type Cable struct {
	fars, ports [2]*os.File
	copying     sync.WaitGroup
}

// New lays a cable, which must be closed.
func New() (*Cable, error) {
	c := &Cable{}
	for i := range c.ports {
		var err error
		if c.fars[i], c.ports[i], err = pty.Open(); err != nil {
			return nil, err
		}
		if _, err := term.MakeRaw(int(c.ports[i].Fd())); err != nil { // or a port that no one has opened would echo
			return nil, err
		}
	}
	for i := range c.fars {
		c.copying.Go(func() { _, _ = io.Copy(c.fars[i], c.fars[1-i]) })
	}
	return c, nil
}

// Port returns the path of end 0 or 1.
func (c *Cable) Port(end int) string { return c.ports[end].Name() }

// Close waits until no one else has a port open, which is what ends a read of its far side.
func (c *Cable) Close() error {
	err := cmp.Or(c.ports[0].Close(), c.ports[1].Close())
	c.copying.Wait()
	return cmp.Or(err, c.fars[0].Close(), c.fars[1].Close())
}
