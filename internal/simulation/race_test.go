//go:build race

package simulation

// seeds are few, as the race detector slows each tenfold, and a run has only one goroutine.
const seeds = 10
