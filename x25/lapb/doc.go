// Package lapb implements X.25's link layer, as the DCE or the DTE, modulo 8 or 128.
//
// [Parse] and [Frame.Append] are the codec; flags and the FCS are the device's affair. A [Link] owns no
// socket, goroutine or clock. Clause numbers are those of X.25 (1984).
package lapb
