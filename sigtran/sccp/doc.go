// Package sccp implements the connectionless service of the Signalling Connection Control Part, in its
// TTC (JT-Q713, JT-Q714) and ITU forms.
//
// [Parse] and [Message.Append] are the codec. A [Node] sends and delivers unit data for the subsystems
// of one signalling point, in segments where needed. It owns no socket, goroutine or clock.
package sccp
