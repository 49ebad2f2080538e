package m3ua_test

import (
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// An ASP registers its point code with an SGP, which then routes a message to it.
func Example() {
	now := time.Now()
	var asp, sgp *m3ua.Link
	var inFlight []func() error // stands for the association
	to := func(peer **m3ua.Link) func(uint16, []byte) {
		return func(stream uint16, message []byte) {
			message = slices.Clone(message)
			inFlight = append(inFlight, func() error { return (*peer).Receive(now, stream, message) })
		}
	}

	var pool *m3ua.Pool
	pool = m3ua.NewPool(m3ua.PoolConfig{Registration: m3ua.AnyKeys, Notify: func(_ time.Time, e m3ua.Event) {
		fmt.Printf("SGP: the server of point code %d is %v\n", e.Key.DPC, e.State)
		if e.State == ua.Active {
			_ = pool.Transfer(mtp3.Transfer{OPC: 1, DPC: 2, Service: mtp3.SCCP, Data: []byte("hello")})
		}
	}})
	sgp = m3ua.NewLink(m3ua.Config{Options: ua.Options{Role: ua.SGP}, Pool: pool, Send: to(&asp), Notify: func(time.Time, m3ua.Event) {}})
	asp = m3ua.NewLink(m3ua.Config{Keys: []m3ua.Key{{DPC: 2}}, Register: true, Send: to(&sgp), Notify: func(_ time.Time, e m3ua.Event) {
		if e.Kind == m3ua.EventTransfer {
			fmt.Printf("ASP: %q from point code %d\n", e.Transfer.Data, e.Transfer.OPC)
		}
	}})

	sgp.Start(now)
	asp.Start(now)
	for ; len(inFlight) > 0; inFlight = inFlight[1:] {
		if err := inFlight[0](); err != nil {
			fmt.Println(err)
		}
	}
	// Output:
	// SGP: the server of point code 2 is inactive
	// SGP: the server of point code 2 is active
	// ASP: "hello" from point code 1
}
