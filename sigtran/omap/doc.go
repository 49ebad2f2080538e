// Package omap implements the routing verification tests of the Operations, Maintenance and Administration
// Part, as NTT's ASE annex has them: MRVT for MTP's routes (appendix C), and SRVT for SCCP's translations
// (appendix D). Clauses are cited with the letter of their appendix.
//
// A [Tester] is the TC-user of subsystem [SSN]. It takes part in the tests of others, as an intermediate
// point or as the destination, and asks its owner's [Tables] where they lead. [Tester.MRVT] and
// [Tester.SRVT] start a test, which ends in a [Result]. A Tester owns no socket, goroutine or clock.
//
// [Describe] names the message in a component, and its fields.
package omap
