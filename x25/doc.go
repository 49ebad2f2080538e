// Package x25 implements the X.25 packet layer: a codec for every packet type, and a state machine
// for one virtual call in either role.
//
// A [Call] owns no socket, goroutine or clock. Its owner hands it packets and the time, carries what
// it sends, and calls Advance when Deadline has passed. Package xot does that framing for TCP.
//
// Clause numbers are those of ITU-T X.25. "Annex" is NTT's interconnection annex for the NSSP to NSP
// connection, which two of the profiles follow.
package x25
