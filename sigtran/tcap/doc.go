// Package tcap implements the Transaction Capabilities Application Part (Q.771 to Q.774), which TTC
// takes over unchanged.
//
// [Message], [Component] and [DialoguePDU] are the codec, each with an Append method and a parser that
// allocates nothing. A [Stack] holds the dialogues of one signalling point, and owns no socket,
// goroutine or clock.
package tcap
