// Package sccp implements the connectionless service of the Signalling Connection Control Part, in its
// TTC (JT-Q713, JT-Q714) and ITU forms.
//
// [Parse] and [Message.Append] are the codec. A [Node] is the SCCP of one signalling point: it sends and
// delivers unit data for its subsystems, in segments where needed, relays by the rules of a [Translation],
// and keeps track of which points and subsystems are in service. It owns no socket, goroutine or clock:
// make one with [NewNode], give it MTP's indications through [Node.Receive] and [Node.Status], and call
// [Node.Advance] at its [Node.Deadline].
package sccp
