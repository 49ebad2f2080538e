// Package appath implements NTT's AP-path protocol, which numbers, acknowledges and repeats the
// requests between a service-order terminal (NSSP) and a service control point (NSP).
//
// [Parse] and [Message.Append] are the codec. An [Endpoint] is one node's side of all 256 paths. It
// knows nothing of the calls that carry its messages, and owns no socket, goroutine or clock.
//
// Clause numbers are those of NTT's interconnection annex for the NSSP to NSP connection.
package appath
