package x25_test

import (
	"fmt"
	"log"
	"time"

	"github.com/spbridge/spbridge/x25"
)

// The called side of a virtual call, which echoes what it is sent.
func ExampleCall() {
	var call *x25.Call
	call = x25.NewCall(x25.Config{
		Profile: x25.CCITT1984(),
		Send: func(packet []byte) {
			p, _ := x25.Parse(packet)
			fmt.Printf("sent %v %q\n", p.Type, p.Data)
		},
		Notify: func(now time.Time, e x25.Event) {
			var err error
			switch e.Kind {
			case x25.EventIncoming:
				fmt.Println("call from", call.Setup().Calling)
				err = call.Accept(now)
			case x25.EventMessage:
				err = call.Send(now, e.Data)
			}
			if err != nil {
				log.Fatal(err)
			}
		},
	})

	caller, _ := x25.ParseAddress("44020001")
	for _, p := range []x25.Packet{
		{Type: x25.CallRequest, Channel: 1, Calling: caller},
		{Type: x25.Data, Channel: 1, Data: []byte("hello")},
		{Type: x25.ClearRequest, Channel: 1},
	} {
		if err := call.Receive(time.Now(), p.Append(nil)); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// call from 44020001
	// sent Call Accepted ""
	// sent Data "hello"
	// sent Clear Confirmation ""
}
