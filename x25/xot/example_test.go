package xot_test

import (
	"bufio"
	"bytes"
	"fmt"
	"log"
	"time"

	"github.com/spbridge/spbridge/x25"
	"github.com/spbridge/spbridge/x25/xot"
)

// A server takes the call on a new connection. A buffer stands in for what TCP delivers.
func ExampleSession() {
	var conn bytes.Buffer
	conn.Write(xot.Append(nil, []byte{0x10, 0x01, 0x0B, 0x00, 0x00})) // Call Request
	conn.Write(xot.Append(nil, []byte{0x10, 0x01, 0x13, 0x00, 0x00})) // Clear Request

	var session *xot.Session
	session = xot.NewSession(x25.Config{
		Profile: x25.CCITT1984(),
		Send:    func(frame []byte) { fmt.Printf("write % X\n", frame) },
		Notify: func(now time.Time, e x25.Event) {
			switch e.Kind {
			case x25.EventIncoming:
				if err := session.Accept(now); err != nil {
					log.Fatal(err)
				}
			case x25.EventFreed:
				fmt.Println("close the connection")
			}
		},
	})

	frames := bufio.NewScanner(&conn)
	frames.Split(xot.Split)
	for frames.Scan() {
		if err := session.Receive(time.Now(), frames.Bytes()); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// write 00 00 00 0B 10 01 0F 00 06 42 07 07 43 02 02
	// write 00 00 00 03 10 01 17
	// close the connection
}
