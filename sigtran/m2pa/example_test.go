package m2pa_test

import (
	"bytes"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/sigtran/m2pa"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// Two ends align, and one sends a message. A queue stands in for the association.
func Example() {
	var (
		now   = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
		ends  [2]*m2pa.Link
		queue []func() error
	)
	for i := range ends {
		ends[i] = m2pa.NewLink(m2pa.Config{
			Variant: mtp3.TTC,
			Send: func(stream uint16, message []byte) {
				message = bytes.Clone(message)
				queue = append(queue, func() error { return ends[1-i].Receive(now, stream, message) })
			},
			Notify: func(now time.Time, in mtp3.Indication) {
				switch {
				case in.Kind == mtp3.InService && i == 0:
					fmt.Println("in service; sending:", ends[0].Send(now, []byte{0x03, 0xAB}, 2))
				case in.Kind == mtp3.Received:
					fmt.Printf("received %X with priority %d\n", in.Message, in.Priority)
				}
			},
		})
		ends[i].Connected(now)
		ends[i].Start(now, true)
	}
	for range 10 {
		for ; len(queue) > 0; queue = queue[1:] {
			if err := queue[0](); err != nil {
				fmt.Println(err)
			}
		}
		now = now.Add(100 * time.Millisecond)
		ends[0].Advance(now)
		ends[1].Advance(now)
	}
	// Output:
	// in service; sending: <nil>
	// received 03AB with priority 2
}
