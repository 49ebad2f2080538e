// Package iua is the ISDN Q.921 user adaptation layer of RFC 4233, which takes the data links of D channels
// from a signalling gateway to an ASP.
//
// A [Primitive] is what passes between Q.921 and its user; [Parse] and [Primitive.Append] are its codec.
// A [Link] is either end of one association. Q.921 itself is not here: at a gateway, the Link's user
// answers the requests.
//
// Nothing here owns a socket, goroutine or clock.
package iua
