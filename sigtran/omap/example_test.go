package omap_test

import (
	"bytes"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/omap"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// point sends everything to the one with the next point code.
type point struct {
	code  mtp3.PointCode
	stack *tcap.Stack
	*omap.Tester
}

func (p *point) Self() omap.Self                  { return omap.Self{PointCode: p.code} }
func (p *point) Knows(mtp3.PointCode) bool        { return true }
func (p *point) Routes(mtp3.PointCode) []omap.Hop { return []omap.Hop{{PointCode: p.code + 1}} }

func (p *point) Translate(sccp.Title) (omap.Translation, bool) { return omap.Translation{}, false }

// Point 1 tests its route to point 3.
func Example() {
	var queue []sccp.Unitdata
	send := func(_ time.Time, u sccp.Unitdata) error {
		u.Data = bytes.Clone(u.Data)
		queue = append(queue, u)
		return nil
	}
	points := map[mtp3.PointCode]*point{1: {code: 1}, 2: {code: 2}, 3: {code: 3}}
	for _, p := range points {
		p.stack = tcap.NewStack(tcap.Config{Send: send, User: p})
		p.Tester = omap.NewTester(omap.Config{Stack: p.stack, Tables: p})
	}

	now := time.Now()
	err := points[1].MRVT(now, omap.MRVT{Destination: 3, Trace: true}, func(_ time.Time, r omap.Result) {
		fmt.Println(r.Verdict, r.Routes[0].Points)
	})
	for ; err == nil && len(queue) > 0; queue = queue[1:] {
		err = points[queue[0].Called.PointCode].stack.Receive(now, queue[0])
	}
	points[1].Advance(points[1].Deadline())
	// Output: success [1 2 3]
}
