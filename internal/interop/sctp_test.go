//go:build interop && linux

package interop

import (
	"bytes"
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"testing"

	"github.com/spbridge/spbridge/sigtran/sctp"
)

func TestKernelSCTP(t *testing.T) {
	if !inGuest(t) {
		return
	}
	at := func(port uint16, ips ...string) (a sctp.Addr) {
		for _, ip := range ips {
			a.IPs = append(a.IPs, netip.MustParseAddr(ip))
		}
		a.Port = port
		return a
	}
	server := at(2905, "127.0.0.1", "127.0.0.2")
	listener, err := sctp.Listen(server, sctp.Options{})
	check(t, err)
	connect := func() (client, accepted *sctp.Conn) {
		client, err := sctp.Dial(t.Context(), at(3001, "127.0.0.1"), server, sctp.Options{PayloadProtocol: 3})
		check(t, err)
		accepted, err = listener.Accept()
		check(t, err)
		return client, accepted
	}

	client, accepted := connect()
	long := bytes.Repeat([]byte("0123456789"), 6000)
	check(t, client.WriteMessage(client.Streams()-1, long), client.CloseWrite())
	if stream, message, err := accepted.ReadMessage(); stream != 16 || !bytes.Equal(message, long) {
		t.Errorf("got %d octets on stream %d, %v", len(message), stream, err)
	}
	if _, _, err := accepted.ReadMessage(); !errors.Is(err, io.EOF) {
		t.Errorf("after a shutdown: got %v", err)
	}
	check(t, client.Close(), accepted.Close())

	for range 100 { // from the same port
		client, accepted = connect()
		read := make(chan error)
		go func() { _, _, err := client.ReadMessage(); read <- err }()
		check(t, client.Close())
		if err := <-read; err == nil {
			t.Fatal("a read outlived Close")
		}
		check(t, accepted.Close())
	}

	closed := make(chan error)
	go func() { _, err := listener.Accept(); closed <- err }()
	check(t, listener.Close())
	if err := <-closed; !errors.Is(err, net.ErrClosed) {
		t.Errorf("after Close: got %v", err)
	}
	if _, err := sctp.Dial(t.Context(), sctp.Addr{}, server, sctp.Options{}); err == nil || os.IsTimeout(err) {
		t.Errorf("with no listener: got %v", err)
	}
}
