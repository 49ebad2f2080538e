package ua_test

import (
	"fmt"
	"time"

	"github.com/spbridge/spbridge/sigtran/ua"
)

// An SGP serves interface 4, as in M2UA. Its ASP comes up and goes active, and is then sent traffic.
func Example() {
	now := time.Now()
	pool := ua.NewPool(ua.PoolConfig{
		Servers: []ua.ServerConfig{{Context: ua.Context{ID: 4, Present: true}}},
		Changed: func(_ time.Time, s *ua.Server, _ error) { fmt.Println("the server is", s.State()) },
	})
	link := ua.NewLink(ua.Config{
		Options: ua.Options{Role: ua.SGP}, Name: "m2ua", ByInterface: true, Pool: pool, Streams: 2,
		Send: func(stream uint16, message []byte) {
			m, _ := ua.Parse(message)
			fmt.Printf("%v on stream %d\n", m.Type, stream)
		},
		Deliver: func(_ time.Time, m ua.Message) error {
			return ua.UnsupportedClass.Errorf("message class", "%d is not supported", m.Type.Class())
		},
		Changed: func(time.Time, ua.State, error) {},
		Closed:  func(time.Time, error) {},
	})
	link.Start(now)

	var w ua.Builder
	_ = link.Receive(now, 0, w.Start(ua.ASPUP).Bytes())
	_ = link.Receive(now, 0, w.Start(ua.ASPAC).Word(ua.TagInterface, 4).Bytes())
	_ = pool.Servers()[0].Send(0, w.Start(0x0601).Param(0x0300, []byte("a signal unit")))
	// Output:
	// ASPUP ACK on stream 0
	// ASPAC ACK on stream 0
	// NTFY on stream 0
	// the server is active
	// DATA on stream 1
}
