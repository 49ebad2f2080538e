package tcap_test

import (
	"errors"
	"fmt"
	"log"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

type user func(now time.Time, e tcap.Event)

func (u user) Notify(now time.Time, e tcap.Event) { u(now, e) }

// connect stands in for SCCP. It returns a client, and a function that carries messages between it and
// a server until both are quiet.
func connect(serve user) (client *tcap.Stack, carry func(now time.Time)) {
	var server *tcap.Stack
	var queue []func(time.Time) error
	to := func(peer **tcap.Stack) func(time.Time, sccp.Unitdata) error {
		return func(_ time.Time, u sccp.Unitdata) error {
			u.Data = slices.Clone(u.Data)
			queue = append(queue, func(now time.Time) error { return (*peer).Receive(now, u) })
			return nil
		}
	}
	client = tcap.NewStack(tcap.Config{Send: to(&server)})
	server = tcap.NewStack(tcap.Config{Send: to(&client), User: serve})
	return client, func(now time.Time) {
		for ; len(queue) > 0; queue = queue[1:] {
			check(queue[0](now))
		}
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// One operation, in a Begin and an End.
func Example() {
	client, carry := connect(func(now time.Time, e tcap.Event) {
		c := e.Components[0]
		fmt.Printf("server: %v of operation %v with %X\n", c.Type, c.Code, c.Parameter)
		check(e.Dialogue.End(now, tcap.Component{
			Type: tcap.ResultLast, InvokeID: c.InvokeID, Code: c.Code, Parameter: []byte{0x04, 1, 0xBB},
		}))
	})

	now := time.Now()
	route := tcap.Route{Local: sccp.Address{SSN: 8}, Remote: sccp.Address{PointCode: 2, SSN: 6}}
	invoke := tcap.Component{
		Type: tcap.Invoke, InvokeID: 1, Code: tcap.Code{Local: 45}, Parameter: []byte{0x04, 1, 0xAA}, Timeout: 5 * time.Second,
	}
	_, err := client.Begin(now, route, user(func(_ time.Time, e tcap.Event) {
		for _, c := range e.Components {
			fmt.Printf("client: %v with %X\n", c.Type, c.Parameter)
		}
	}), invoke)
	check(err)
	carry(now)
	// Output:
	// server: Invoke of operation 45 with 0401AA
	// client: Result with 0401BB
}

// A server names the application context that it supports, and the client tries again with that.
func ExampleDialogue_AbortWith() {
	v2, _ := tcap.ParseOID("0.4.0.0.1.0.20.2")
	v3, _ := tcap.ParseOID("0.4.0.0.1.0.20.3")
	client, carry := connect(func(now time.Time, e tcap.Event) {
		if slices.Equal(e.Dialogue.Route().Context, v2) {
			check(e.Dialogue.End(now))
		} else {
			check(e.Dialogue.AbortWith(now, tcap.UserAbort{Reason: tcap.ContextNotSupported, Context: v2}))
		}
	})

	var u user
	begin := func(now time.Time, context tcap.OID) {
		_, err := client.Begin(now, tcap.Route{Context: context}, u)
		check(err)
	}
	u = func(now time.Time, e tcap.Event) {
		if a, ok := errors.AsType[*tcap.UserAbort](e.Err); ok && a.Reason == tcap.ContextNotSupported {
			fmt.Println("refused", e.Dialogue.Route().Context)
			begin(now, a.Context)
		} else if e.Kind == tcap.EventEnd {
			fmt.Println("accepted", e.Dialogue.Route().Context)
		}
	}
	now := time.Now()
	begin(now, v3)
	carry(now)
	// Output:
	// refused 0.4.0.0.1.0.20.3
	// accepted 0.4.0.0.1.0.20.2
}
