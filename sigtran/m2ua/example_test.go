package m2ua_test

import (
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/memlink"
	"github.com/spbridge/spbridge/sigtran/m2ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// An ASP establishes a gateway's signalling link, and sends a message to its far end.
func Example() {
	now := time.Now()
	var asp *m2ua.ASP
	var sgp *m2ua.SGP
	line := memlink.New(memlink.Config{Notify: [2]func(time.Time, mtp3.Indication){ // stands for a real level 2
		func(now time.Time, i mtp3.Indication) { sgp.Indicate(now, 1, i) },
		func(_ time.Time, i mtp3.Indication) {
			if i.Kind == mtp3.Received {
				fmt.Printf("far end: %q at priority %d\n", i.Message[1:], i.Priority)
			}
		},
	}})
	sgp = m2ua.NewSGP(m2ua.SGPConfig{Terminals: []m2ua.TerminalConfig{{ID: 1, Name: "osaka", Link: line.End(0)}}})
	asp = m2ua.NewASP(m2ua.ASPConfig{Interfaces: []m2ua.InterfaceConfig{{ID: 1, Name: "osaka", Notify: func(now time.Time, i mtp3.Indication) {
		if i.Kind == mtp3.InService {
			fmt.Println("ASP: in service")
			_ = asp.Interface(1).Send(now, []byte("\x03hello"), 2)
		}
	}}}})

	var atASP, atSGP *m2ua.Link
	var inFlight []func() error // stands for the association
	to := func(peer **m2ua.Link) m2ua.Config {
		return m2ua.Config{Notify: func(time.Time, m2ua.Event) {}, Send: func(stream uint16, message []byte) {
			message = slices.Clone(message)
			inFlight = append(inFlight, func() error { return (*peer).Receive(now, stream, message) })
		}}
	}
	atASP, atSGP = asp.NewLink(to(&atSGP)), sgp.NewLink(to(&atASP))

	line.End(1).Start(now, false)
	asp.Interface(1).Start(now, false)
	atSGP.Start(now)
	atASP.Start(now)
	for ; len(inFlight) > 0; inFlight = inFlight[1:] {
		if err := inFlight[0](); err != nil {
			fmt.Println(err)
		}
		line.Advance(now)
	}
	// Output:
	// ASP: in service
	// far end: "hello" at priority 2
}
