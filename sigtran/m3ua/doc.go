// Package m3ua carries MTP3 users' messages over SCTP associations or TCP connections (RFC 4666), as an
// ASP, an SGP or an IPSP.
//
// A [Link] is one end of one association, and is all that an ASP needs. An SGP whose ASPs stand in for
// each other, or belong to different nodes, gives its links one [Pool], which routes by each server's
// [Key]. [AppendData] and [ParseData] add the DATA message to the codec of package ua.
//
// Nothing here owns a socket, goroutine or clock.
package m3ua
