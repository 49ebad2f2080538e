// Package tcap implements the Transaction Capabilities Application Part (Q.771 to Q.774), which TTC
// takes over unchanged.
//
// A [Stack] holds the dialogues of one signalling point, and owns no socket, goroutine or clock.
// [Stack.Begin] opens a [Dialogue]; a [User] is told of each [Event] in it, and of what peers begin.
// Components are handed over with the message that carries them, so Q.771's primitives become:
//
//	TC-UNI, TC-BEGIN            Stack.Unidirectional, Stack.Begin
//	TC-CONTINUE, TC-END         Dialogue.Continue, Dialogue.End; Dialogue.Close if prearranged
//	TC-U-ABORT                  Dialogue.Abort, Dialogue.AbortWith; a *UserAbort in Event.Err
//	TC-P-ABORT, TC-NOTICE       a *ProviderAbort or a *Notice in Event.Err
//	TC-INVOKE, TC-RESULT-L/NL   a Component of that type
//	TC-U-ERROR, TC-U-REJECT     likewise
//	TC-L-REJECT, TC-R-REJECT    a Reject in Event.Components, with and without Local
//	TC-U-CANCEL, TC-L-CANCEL    Dialogue.Cancel, EventTimeout
//	TC-TIMER-RESET              Dialogue.ResetTimer
//
// Their other parameters, from addresses to user information, are in the [Route].
//
// [Message], [Component], [DialoguePDU] and [External] are the codec, each with an Append method and a
// parser that allocates nothing.
package tcap
