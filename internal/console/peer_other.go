//go:build !linux

package console

import "net"

// peerOf has nothing to add: the caller is the socket's owner, or an administrator.
func peerOf(*net.UnixConn) string { return "" }
