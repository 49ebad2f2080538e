// Package m2ua is the MTP2 user adaptation layer (RFC 3331), by which MTP3 uses signalling links that end
// at a gateway.
//
// Each [Interface] of an [ASP] is an [mtp3.Level2]. An [SGP] puts the owner's [mtp3.Level2] behind each of
// its interfaces. Both outlive their associations, each of which is a [Link]. All three have timers of
// their own. [Parse] and [Message.Append] are the codec, on top of package ua's.
//
// An ASP that loses its association cannot retrieve. Its interfaces go out of service, and answer
// RetrieveBSNT and Retrieve with [ErrUnreachable], so that MTP3 changes over by time. What was on its way
// may be lost, but is never sent twice. With [ASPConfig.Recovery] they first wait for a new association,
// as the gateway does during T(r).
//
// The TTC variant sends Protocol Data 2, which carries the priority. It has no emergency alignment,
// processor outage, congestion indication, or flush and continue (table 1-2 of TTC's report on SIGTRAN).
//
// Nothing here owns a socket, goroutine or clock.
package m2ua
