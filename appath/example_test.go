package appath_test

import (
	"fmt"
	"log"
	"time"

	"github.com/spbridge/spbridge/appath"
)

// An NSP performs a request once, and answers its retransmission with the stored response.
func ExampleEndpoint() {
	var nsp *appath.Endpoint
	nsp = appath.NewEndpoint(appath.Config{
		Role:    appath.NSP,
		Profile: appath.NSSPProfile(),
		Paths:   []uint8{}, // it makes no requests, and so has no send paths to reset
		Send: func(_ time.Time, path uint8, message []byte) {
			m, _ := appath.Parse(message)
			fmt.Printf("%v on path %d: %s\n", m.Type, path, m.Data)
		},
		Notify: func(now time.Time, e appath.Event) {
			if e.Kind != appath.EventRequest {
				return
			}
			fmt.Printf("performing %v: %s\n", e.Message.Type, e.Message.Data)
			if err := nsp.Respond(now, e.Ticket, []byte("done")); err != nil {
				log.Fatal(err)
			}
		},
	})
	nsp.Unblock(time.Now()) // a call is up

	request := appath.Message{Type: appath.CRAT, UserClass: 6, Path: 5, Data: []byte("a record")}
	message, _ := request.Append(nil)
	for range 2 {
		if err := nsp.Receive(time.Now(), message); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// performing CRAT: a record
	// RESN2 on path 5: done
	// RESN2 on path 5: done
}
