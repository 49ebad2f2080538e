package iua_test

import (
	"bytes"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/sigtran/iua"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// An ASP goes active for a D channel, and has its gateway establish a terminal's data link.
func Example() {
	var asp, gateway *iua.Link
	var inFlight []func() error
	now, interface1 := time.Now(), ua.Context{ID: 1, Present: true}
	sendTo := func(peer **iua.Link) func(uint16, []byte) {
		return func(stream uint16, message []byte) {
			message = bytes.Clone(message)
			inFlight = append(inFlight, func() error { return (*peer).Receive(now, stream, message) })
		}
	}
	asp = iua.NewLink(iua.Config{
		Options: ua.Options{Context: interface1}, Send: sendTo(&gateway),
		Notify: func(_ time.Time, e iua.Event) {
			if e.Kind == iua.EventPrimitive {
				fmt.Printf("%s for %v\n", iua.Name(e.Primitive.Type), e.Primitive.DataLink)
			} else if e.State == ua.Active {
				_ = asp.Send(iua.Primitive{Type: iua.EstablishRequest, DataLink: iua.DataLink{Interface: 1, SAPI: iua.SAPIPacket, TEI: 64}})
			}
		},
	})
	gateway = iua.NewLink(iua.Config{
		Options: ua.Options{Role: ua.SGP, Context: interface1}, Send: sendTo(&asp),
		Notify: func(_ time.Time, e iua.Event) {
			if e.Primitive.Type == iua.EstablishRequest { // a real one would send SABME, and wait for UA
				_ = gateway.Send(iua.Primitive{Type: iua.EstablishConfirm, DataLink: e.Primitive.DataLink})
			}
		},
	})
	gateway.Start(now)
	for asp.Start(now); len(inFlight) > 0; inFlight = inFlight[1:] {
		if err := inFlight[0](); err != nil {
			fmt.Println(err)
		}
	}
	// Output: Establish Confirm for interface 1, SAPI 16, TEI 64
}
