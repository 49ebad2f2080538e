package bridge_test

import (
	"fmt"
	"log"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// A terminal asks for a record to be deleted, and the service point has no such record.
func Example() {
	var inFlight []byte // stands in for the SS7 network
	send := func(_ time.Time, u sccp.Unitdata) error {
		inFlight = append([]byte(nil), u.Data...)
		return nil
	}
	servicePoint := tcap.NewStack(tcap.Config{Send: send, User: &bridge.Responder{
		Perform: func(now time.Time, o *bridge.Operation) {
			fmt.Printf("service point gets %v % X\n", o.Code, o.Data)
			check(o.Error(now, ase.ServiceInformationError, ase.NoSuchInformation))
		},
		Refused: func(_ time.Time, _ tcap.Route, cause error) { fmt.Println(cause) },
	}})

	var b *bridge.Bridge
	stack := tcap.NewStack(tcap.Config{Send: send})
	endpoint := appath.NewEndpoint(appath.Config{
		Role: appath.NSP, Profile: appath.NSSPProfile(), Paths: []uint8{},
		Send: func(_ time.Time, _ uint8, message []byte) {
			m, _ := appath.Parse(message)
			fmt.Printf("terminal gets %v % X\n", m.Type, m.Data)
		},
		Notify: func(now time.Time, e appath.Event) {
			if e.Kind == appath.EventRequest {
				b.Request(now, e)
			}
		},
	})
	b = bridge.New(bridge.Config{
		Endpoint: endpoint, Stack: stack, Rules: bridge.NewRules(bridge.NewRule()),
		Done: func(_ time.Time, t *bridge.Transaction) { fmt.Println("outcome:", t.Outcome) },
	})

	now := time.Now()
	endpoint.Unblock(now)
	request := appath.Message{Type: appath.DELE, UserClass: 6, Data: []byte{0xAB, 0xCD}}
	message, _ := request.Append(nil)
	check(endpoint.Receive(now, message))
	check(servicePoint.Receive(now, sccp.Unitdata{Data: inFlight})) // the Begin
	check(stack.Receive(now, sccp.Unitdata{Data: inFlight}))        // the End
	// Output:
	// service point gets DDEL AB CD
	// terminal gets RESN2 FF FC 12
	// outcome: error
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
