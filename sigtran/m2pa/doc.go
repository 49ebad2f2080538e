// Package m2pa makes an SS7 signalling link of an SCTP association (RFC 4165).
//
// A [Link] is one end of it, and serves level 3 as an [mtp3.Level2]. It outlives its associations, so that
// changeover can retrieve what a lost one did not deliver. [Parse] and [Message.Append] are the codec.
//
// Nothing here owns a socket, goroutine or clock.
package m2pa
