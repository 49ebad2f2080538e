// Package x25 implements the X.25 packet layer: a codec for every packet type, a [Call] for one
// virtual call or permanent circuit, and an [Interface] for all the channels of a link.
//
// Neither owns a socket, goroutine or clock. The owner hands them packets and the time, carries what they
// send, and calls Advance when Deadline has passed. Package lapb is the link below an Interface, and
// package xot carries a Call over TCP.
//
// Clause numbers are those of ITU-T X.25. "Annex" is NTT's interconnection annex for the NSSP to NSP
// connection, which two of the profiles follow.
package x25
