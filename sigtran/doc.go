// Package sigtran has no code of its own. Its folders hold the layers of an SS7 signalling point over IP:
//
//	ase, omap    the users: NTT's service elements, and routing tests
//	tcap         dialogues and operations
//	sccp         addresses, global titles and segmentation
//	m3ua, sua    a route through a peer that does MTP3's work
//	mtp3         or routes of one's own, over the signalling links of m2pa and m2ua
//	sctp         associations
//
// Package iua carries ISDN D channels instead, and package ua is what it shares with m3ua, sua and m2ua.
//
// Each layer is a codec, which appends to the caller's buffer and parses in place, and a machine, which
// owns no socket, goroutine or clock. To stack two machines, let the upper one's Config.Send call the
// lower one, and the lower one's Config.Notify call the upper one's Receive. An mtp3.Transfer passes below
// SCCP, and an sccp.Unitdata above it.
package sigtran
