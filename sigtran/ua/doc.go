// Package ua holds what the SIGTRAN user adaptation layers share: the message format, the error codes,
// and the procedures that bring an ASP up, keep it alive and take it down.
//
// [Parse] and [Builder] are the codec. A [Link] is either end of one association, and owns no socket,
// goroutine or clock. Clause numbers are those of RFC 4666; the other layers' RFCs say the same.
package ua
