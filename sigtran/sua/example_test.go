package sua_test

import (
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/sua"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// An ASP registers a subsystem with an SGP, which then routes a message to it.
func Example() {
	now := time.Now()
	var asp, sgp *sua.Link
	var inFlight []func() error // stands for the association
	to := func(peer **sua.Link) func(uint16, []byte) {
		return func(stream uint16, message []byte) {
			message = slices.Clone(message)
			inFlight = append(inFlight, func() error { return (*peer).Receive(now, stream, message) })
		}
	}

	var pool *sua.Pool
	pool = sua.NewPool(sua.PoolConfig{Registration: m3ua.AnyKeys, Notify: func(_ time.Time, e sua.Event) {
		fmt.Printf("SGP: the server of point code %d is %v\n", e.Key.DPC, e.State)
		if e.State == ua.Active {
			m := sccp.Message{Type: sccp.UDT, Called: sccp.Address{SSN: 8}, Calling: sccp.Address{SSN: 6}, Data: []byte("hello")}
			udt, _ := m.Append(nil)
			_ = pool.Transfer(mtp3.Transfer{OPC: 1, DPC: 2, Service: mtp3.SCCP, Data: udt})
		}
	}})
	sgp = sua.NewLink(sua.Config{Options: ua.Options{Role: ua.SGP}, Pool: pool, Send: to(&asp), Notify: func(time.Time, sua.Event) {}})
	asp = sua.NewLink(sua.Config{Keys: []sua.Key{{DPC: 2, SSN: 8}}, Register: true, Send: to(&sgp), Notify: func(_ time.Time, e sua.Event) {
		if e.Kind == m3ua.EventTransfer {
			m, _ := sccp.Parse(e.Transfer.Data, mtp3.TTC)
			fmt.Printf("ASP: %q from subsystem %d of point code %d\n", m.Data, m.Calling.SSN, e.Transfer.OPC)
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
	// ASP: "hello" from subsystem 6 of point code 1
}
