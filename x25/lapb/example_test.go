package lapb_test

import (
	"fmt"
	"log"
	"time"

	"github.com/spbridge/spbridge/x25/lapb"
)

// A DTE sets its link up, though the first SABM is lost, and sends a packet.
func ExampleLink() {
	start := time.Now()
	now := start
	link := lapb.NewLink(lapb.Config{
		Options: lapb.Options{DTE: true, T1: 3 * time.Second},
		Send: func(frame []byte) {
			f, _ := lapb.Parse(frame, false)
			fmt.Printf("%v %v: % X\n", now.Sub(start), f.Type, frame)
		},
		Notify: func(_ time.Time, e lapb.Event) {
			if e.Kind == lapb.EventUp {
				fmt.Println("up")
			}
		},
	})
	link.Start(now, nil)

	now = link.Deadline() // nothing came, so the owner has slept until then
	link.Advance(now)

	ua := lapb.Frame{Address: lapb.AddressDCE, Type: lapb.UA, PF: true}
	if err := link.Receive(now, ua.Append(nil, false)); err != nil {
		log.Fatal(err)
	}
	if err := link.Send(now, []byte{0xAB, 0xCD}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 0s SABM: 01 3F
	// 3s SABM: 01 3F
	// up
	// 3s I: 01 00 AB CD
}
