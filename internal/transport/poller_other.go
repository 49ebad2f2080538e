//go:build !linux

package transport

// poller is Linux's. Elsewhere each connection has its goroutines.
type poller struct{}

func (*Sockets) polled(*tcpSocket, Spec) (Conn, bool) { return nil, false }
