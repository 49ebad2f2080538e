package appath

import "testing"

// The twelve sequences of §3.6.5, derived from its text and the rules of §3.6.3 and §3.6.4.

// delivered takes request a as far as the NSP's user.
const delivered = `
	0s > request a
	0s < NSSP sends CRAT 1 a
	0s > pass-to-nsp
	0s < NSP user gets a
`

const answered = delivered + `
	0s > respond A
	0s < NSP sends RESN2 1 A
`

// lostTwice has the NSSP give up a request that the NSP never saw.
const lostTwice = `
	0s > request a
	0s < NSSP sends CRAT 1 a
	0s > lose-to-nsp
	5s < NSSP sends CRAT 1 a
	5s > lose-to-nsp
	10s < NSSP user: a failed: appath: no response, after all retransmissions
	10s > request b
	10s < NSSP sends CRAT 2 b
	10s > pass-to-nsp
	10s < NSP sends RESN2 error 2
	10s < NSP discards it: counter
`

func TestSequence01Normal(t *testing.T) {
	play(t, answered+`
		0s > pass-to-nssp
		0s < NSSP user gets A
		1s > request b
		1s < NSSP sends CRAT 2 b
		1s > pass-to-nsp
		1s < NSP user gets b
		1s > respond B
		1s < NSP sends RESN2 2 B
		1s > pass-to-nssp
		1s < NSSP user gets B
		99s > wait`)
}

func TestSequence02RequestLostAndRetransmitted(t *testing.T) {
	play(t, `
		0s > request a
		0s < NSSP sends CRAT 1 a
		0s > lose-to-nsp
		5s < NSSP sends CRAT 1 a
		5s > pass-to-nsp
		5s < NSP user gets a
		5s > respond A
		5s < NSP sends RESN2 1 A
		5s > pass-to-nssp
		5s < NSSP user gets A`)
}

func TestSequence03RequestLostThenSequenceErrorAndReset(t *testing.T) {
	play(t, lostTwice+`
		10s > pass-to-nssp
		10s < NSSP user: b failed: appath: the peer reported a sequence error
		10s < NSSP sends RSET reset 3
		10s > pass-to-nsp
		10s < NSP sends RESN2 reset 3
		10s > pass-to-nssp
		10s > request c
		10s < NSSP sends CRAT 4 c
		10s > pass-to-nsp
		10s < NSP user gets c`)
}

func TestSequence04ResponseLostAndRequestRetransmitted(t *testing.T) {
	const retransmitted = answered + `
		0s > lose-to-nssp
		5s < NSSP sends CRAT 1 a
		5s > pass-to-nsp`
	play(t, retransmitted+`
		5s < NSP sends RESN2 1 A
		5s > pass-to-nssp
		5s < NSSP user gets A`)
	playTuned(t, func(_, nsp *Config) { nsp.ForwardDuplicates = true }, startUp+retransmitted+`
		5s < NSP user gets a
		5s > respond again
		5s < NSP sends RESN2 1 again`)
}

func TestSequence05ResponseLostThenNextRequest(t *testing.T) {
	play(t, answered+`
		0s > lose-to-nssp
		5s < NSSP sends CRAT 1 a
		5s > pass-to-nsp
		5s < NSP sends RESN2 1 A
		5s > lose-to-nssp
		10s < NSSP user: a failed: appath: no response, after all retransmissions
		10s > request b
		10s < NSSP sends CRAT 2 b
		10s > pass-to-nsp
		10s < NSP user gets b`)
}

const crossed = answered + `
	5s < NSSP sends CRAT 1 a
	5s > pass-to-nssp
	5s < NSSP user gets A
	5s > pass-to-nsp
	5s < NSP sends RESN2 1 A
`

func TestSequence06ResponseCrossesRetransmission(t *testing.T) {
	play(t, crossed+`
		5s > pass-to-nssp
		5s < NSSP discards it: APNO`)
}

func TestSequence07SequenceErrorCrossesRetransmission(t *testing.T) {
	play(t, lostTwice+`
		15s < NSSP sends CRAT 2 b
		15s > pass-to-nssp
		15s < NSSP user: b failed: appath: the peer reported a sequence error
		15s < NSSP sends RSET reset 3
		15s > pass-to-nsp
		15s < NSP sends RESN2 error 2
		15s < NSP discards it: counter
		15s > pass-to-nsp
		15s < NSP sends RESN2 reset 3
		15s > pass-to-nssp
		15s < NSSP discards it: reset flag
		15s > pass-to-nssp
		15s > request c
		15s < NSSP sends CRAT 4 c`)
}

func TestSequence08ResponseCrossesNextRequest(t *testing.T) {
	play(t, crossed+`
		5s > request b
		5s < NSSP sends CRAT 2 b
		5s > pass-to-nssp
		5s < NSSP discards it: counter
		5s > pass-to-nsp
		5s < NSP user gets b
		5s > respond B
		5s < NSP sends RESN2 2 B
		5s > pass-to-nssp
		5s < NSSP user gets B`)
}

func TestSequence09SenderDetectsAWrongCounter(t *testing.T) {
	play(t, answered+`
		0s > lose-to-nssp
		0s > forge-to-nssp RESN2 7 A
		0s < NSSP discards it: counter
		5s < NSSP sends CRAT 1 a
		5s > pass-to-nsp
		5s < NSP sends RESN2 1 A
		5s > pass-to-nssp
		5s < NSSP user gets A`)
}

func TestSequence10ResetGetsAnOrdinaryResponse(t *testing.T) {
	playTuned(t, nil, `
		0s > unblock-nssp
		0s < NSSP sends RSET reset 0
		0s > lose-to-nsp
		0s > forge-to-nssp RESN2 0
		0s < NSSP discards it: reset flag
		0s > request a
		0s < error: appath: no send path is free
		20s < NSSP sends RSET reset 0
		20s > pass-to-nsp
		20s < NSP sends RESN2 reset 0
		20s > pass-to-nssp
		20s > request a
		20s < NSSP sends CRAT 1 a`)
}

func TestSequence11SenderRestarts(t *testing.T) {
	play(t, answered+`
		0s > lose-to-nssp
		0s > restart-nssp
	`+startUp+delivered) // the same counter and content, yet a new order
}

func TestSequence12ReceiverRestarts(t *testing.T) {
	play(t, answered+`
		0s > pass-to-nssp
		0s < NSSP user gets A
		0s > restart-nsp
		0s > unblock-nsp
		0s > request b
		0s < NSSP sends CRAT 2 b
		0s > pass-to-nsp
		0s < NSP user gets b
		0s > forge-to-nsp CRAT 9 c     # only the first counter is taken on trust
		0s < NSP sends RESN2 error 9
		0s < NSP discards it: counter`)
}
