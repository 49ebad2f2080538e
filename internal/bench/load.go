package bench

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/sim"
)

// orderSize is that of a request's data, and of its response's.
const orderSize = 60

// clerk has one order open at a time, and checks its response.
type clerk struct {
	stage  *stage
	data   [orderSize]byte
	sentAt time.Time
	done   sim.Done
}

func (s *stage) newClerk(next func(now time.Time, c *clerk)) *clerk {
	c := &clerk{stage: s}
	c.done = func(now time.Time, response appath.Message, err error) {
		if slices.Reverse(c.data[:]); err != nil {
			s.fail(fmt.Errorf("an order failed: %w", err))
		} else if !bytes.Equal(response.Data, c.data[:]) {
			s.fail(fmt.Errorf("an order got the response %x, where %x was expected", response.Data, c.data))
		}
		next(now, c)
	}
	return c
}

// order sends one that is like no other. It is never retransmitted, so a loss cannot go unseen.
func (c *clerk) order(now time.Time, t *sim.NSSP) {
	c.stage.orders++
	c.sentAt, c.data = now, [orderSize]byte{}
	binary.BigEndian.PutUint64(c.data[:], uint64(c.stage.orders))
	t.Submit(now, appath.Request{Type: appath.MDFY, UserClass: 6, Data: c.data[:], Timeout: 10 * time.Second}, c.done)
}

// load keeps so many orders open for d, and waits for the last. If there are more terminals than that, they take turns.
func (s *stage) load(ctx context.Context, open int, d time.Duration) (times samples, took time.Duration, err error) {
	working := open
	err = s.await(ctx, func(start time.Time) {
		for i := range open {
			at, step := i, 0
			if len(s.terminals) > open {
				step = open
			}
			s.newClerk(func(now time.Time, c *clerk) {
				times, took = append(times, now.Sub(c.sentAt)), now.Sub(start)
				if at += step; took < d && s.failure == nil {
					c.order(now, s.terminals[at%len(s.terminals)])
				} else {
					working--
				}
			}).order(start, s.terminals[at%len(s.terminals)])
		}
	}, func() bool { return working == 0 })
	if err != nil { // orders may still be ending
		return nil, 0, err
	}
	return times, took, nil
}
