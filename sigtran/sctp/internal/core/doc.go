// Package core is SCTP (RFC 9260) as a machine that owns no socket, goroutine or clock.
//
// An [Endpoint] is one SCTP port. Its owner hands it packets with [Endpoint.Receive], calls
// [Endpoint.Advance] at each [Endpoint.Deadline], and carries the packets given to Config.Send over raw IP
// or UDP (RFC 6951). An [Association] comes from [Endpoint.Connect] or, to a listener, with [EventUp].
//
// Nothing here is safe for concurrent use: one lock must cover an endpoint and all its associations.
// Clause numbers are those of RFC 9260.
package core
