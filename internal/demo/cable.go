package demo

import (
	"cmp"
	"io"
	"os"
	"sync"

	"github.com/creack/pty"
)

// cable is a null modem made of two ptys, so that the terminal and the gateway each open a port by name.
type cable struct {
	fars, ports [2]*os.File
	copying     sync.WaitGroup
}

func layCable() (*cable, error) {
	c := &cable{}
	for i := range c.ports {
		var err error
		if c.fars[i], c.ports[i], err = pty.Open(); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// join starts to carry octets. Before both ports have been opened, and so set raw, they would echo.
func (c *cable) join() {
	for i := range c.fars {
		c.copying.Go(func() { _, _ = io.Copy(c.fars[i], c.fars[1-i]) })
	}
}

// close shuts the ports first, which is what ends a read of their far ends.
func (c *cable) close() error {
	err := cmp.Or(c.ports[0].Close(), c.ports[1].Close())
	c.copying.Wait()
	return cmp.Or(err, c.fars[0].Close(), c.fars[1].Close())
}
