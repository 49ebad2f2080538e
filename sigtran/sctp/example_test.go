package sctp_test

import (
	"context"
	"fmt"
	"log"
	"net/netip"

	"github.com/spbridge/spbridge/sigtran/sctp"
)

// Over UDP it needs no privilege, and runs on every system. Without OverUDP it is the SCTP that STPs speak.
func Example() {
	loopback := []netip.Addr{netip.MustParseAddr("127.0.0.1")}
	listener, err := sctp.Listen(sctp.Addr{IPs: loopback, Port: 2905}, sctp.Options{OverUDP: true})
	if err != nil {
		log.Fatal(err)
	}
	options := sctp.Options{PayloadProtocol: 3, OverUDP: true, RemoteUDPPort: listener.UDPPort()}
	client, err := sctp.Dial(context.Background(), sctp.Addr{}, sctp.Addr{IPs: loopback, Port: 2905}, options)
	if err != nil {
		log.Fatal(err)
	}
	server, err := listener.Accept()
	if err != nil {
		log.Fatal(err)
	}

	if err := client.WriteMessage(5, []byte("hello")); err != nil {
		log.Fatal(err)
	}
	stream, message, _ := server.ReadMessage()
	fmt.Printf("stream %d: %s\n", stream, message)

	_ = client.CloseWrite()
	_, _, err = server.ReadMessage()
	fmt.Println(err)
	_, _, _ = client.Close(), server.Close(), listener.Close()
	// Output:
	// stream 5: hello
	// EOF
}
