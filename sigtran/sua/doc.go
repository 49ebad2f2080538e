// Package sua carries SCCP users' connectionless messages over SCTP associations (RFC 3868), as an ASP, an
// SGP or an IPSP.
//
// A [Link] is one end of one association. It stands below an [sccp.Node] just as an [m3ua.Link] does, with
// the same methods, events and errors: the SCCP message of an [mtp3.Transfer] travels as a CLDT or a CLDR,
// and SCCP management as network management. An SGP with several ASPs gives its links one [Pool].
// [Unitdata] adds CLDT and CLDR to the codec of package ua.
//
// Nothing here owns a socket, goroutine or clock.
package sua
