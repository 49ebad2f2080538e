// Package interop tests spbridge against code that is not its own, since its simulators share its
// readings of the standards: Linux's X.25 and SCTP, usrsctp, OsmoSTP, and Wireshark.
//
// The tests need Linux, the build tag interop, and the packages that .ci/run installs:
//
//	go test -tags interop ./internal/interop
//
// A test whose peer is missing is skipped, or fails if the variable CI is set.
package interop
