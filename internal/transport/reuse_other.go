//go:build !unix

package transport

import "syscall"

// reuseAddress does nothing here: on Windows the option would let another program take the port.
func reuseAddress(string, string, syscall.RawConn) error { return nil }
