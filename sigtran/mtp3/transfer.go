// Package mtp3 holds what the users of the Message Transfer Part see of it: variants, point codes and
// the MTP-TRANSFER primitive (Q.701 §8).
package mtp3

// Service is a service indicator, which names the user part that a message is for (Q.704 §14.2.1).
type Service uint8

// SCCP is the service indicator of the Signalling Connection Control Part.
const SCCP Service = 3

// Transfer is the MTP-TRANSFER primitive.
type Transfer struct {
	OPC, DPC PointCode
	Service  Service
	Network  uint8 // the network indicator, 0 to 3
	Priority uint8 // 0 to 3; only TTC networks act on it
	SLS      uint8 // messages with the same one stay in order
	Data     []byte
}
