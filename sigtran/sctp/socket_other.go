//go:build !linux || 386

package sctp

import "fmt"

var overUDP = &network{open: openUDP}

func nativeStack() (stack, error) {
	return nil, fmt.Errorf("%w that this program can use; run SCTP over UDP", ErrUnsupported)
}
