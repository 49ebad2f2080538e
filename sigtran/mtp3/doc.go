// Package mtp3 is level 3 of the Message Transfer Part for a signalling end point (Q.704, Q.707), in its
// TTC and ITU variants.
//
// Users of any MTP need only [Variant], [PointCode], and the primitives [Transfer] and [Status].
//
// A [Node] runs over signalling links that implement [Level2], such as M2PA's and M2UA's. [Node.Attach]
// gives it one, whose indications go to [Link.Indicate]. [ParseTransfer] and [ParseMessage] are the way
// into the codec.
//
// Nothing here owns a socket, goroutine or clock.
package mtp3
