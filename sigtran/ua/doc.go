// Package ua holds what the SIGTRAN user adaptation layers share: the message format, the error codes,
// and the state machines of ASPs and application servers.
//
// [Parse] and [Builder] are the codec. A [Link] is either end of one association. The links of an SGP or
// an IPSP share a [Pool], in which each [Server] divides its traffic among its active ASPs. A layer adds
// its own messages through [Config.Deliver], [Link.Send] and [Server.Send].
//
// Nothing here owns a socket, goroutine or clock. Clause numbers are those of RFC 4666; the other layers'
// RFCs say the same.
package ua
