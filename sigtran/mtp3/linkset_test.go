package mtp3

import "testing"

// twoSets prefers point 2 to point 3 as the way to everywhere, and has SLS 0 to point 9 in use on link a.
func twoSets(t *testing.T) *rig {
	r := newRig(Config{Routes: []Route{{Elsewhere, 2, 0}, {Elsewhere, 3, 1}, {8, 3, 0}}}, LinkConfig{Untested: true})
	r.Run(t, r.node, `
		0s > attach a
		0s < a start
		0s > attach c
		0s < c start
		0s > a up
		0s < 2 available
		0s < 3 available
		0s > c up
		0s < 8 available
		0s > send 08 00 D0
		0s < c 03 0800 0100 00 D0
		0s > send 09 00 D0
		0s < a 03 0900 0100 00 D0`)
	return r
}

func TestTwoLinkSets(t *testing.T) {
	for name, script := range map[string]string{
		"a set's last link changes over through the other set, where the order is repeated": `
			1s > a down
			1s < a stop
			1s < a bsnt?
			1s > send 09 00 D2
			1s > a bsnt 07
			1s < c 00 0200 0100 00 00 11 07
			2s < c 00 0200 0100 00 00 11 07
			2s > c 00 0100 0200 00 00 21 05
			2s < a retrieve 5
			2s > a retrieved 03 0900 0100 00 D1
			2s > a complete
			2s < c 03 0900 0100 00 D1
			2s < c 03 0900 0100 00 D2`,
		"a loss is told even if the link's traffic has been rerouted": `
			1s > a 00 0100 0200 00 00 14 01 09000000
			1s > send 09 00 D1
			1s < c 03 0900 0100 00 D1
			1s > a 00 0100 0200 00 00 54 01 09000000
			2s > c 00 0100 0300 00 00 14 01 08000000
			2s < 8 unavailable
			2s > a 00 0100 0300 00 00 12
			2s < c stop
			2s < c bsnt?
			2s > c bsnt 07
			2s < a 00 0300 0100 00 00 21 07
			2s < c retrieve -1
			2s > c complete
			2s < lost 0`,
		"controlled rerouting outwaits a processor outage": `
			1s   > a 00 0100 0200 00 00 34 01 09000000
			1s   > send 09 00 D1
			1.5s > a outage
			2.3s < a stop
			2.3s < a bsnt?
			2.3s > a bsnt 07
			2.3s < c 00 0200 0100 00 00 11 07
			2.3s > c 00 0100 0200 00 00 21 05
			2.3s < a retrieve 5
			2.3s > a retrieved 03 0900 0100 00 D0
			2.3s > a complete
			2.3s < c 03 0900 0100 00 D0
			2.3s < c 03 0900 0100 00 D1`,
	} {
		t.Run(name, func(t *testing.T) {
			r := twoSets(t)
			r.Run(t, r.node, script)
		})
	}
}

func TestAStrangerWithHeldMessagesIsNotForgotten(t *testing.T) {
	r := twoSets(t)
	r.Run(t, r.node, `
		1s > a 00 0100 0200 00 00 14 01 09000000
		1s > send 09 00 D1
		1s < c 03 0900 0100 00 D1
		1s > a 00 0100 0200 00 00 54 01 09000000
		1s > send 09 00 D2`)
	for pc := range PointCode(maxDestinations) { // the last finds no room
		_ = r.node.receiveRoutes(r.Now, r.node.sets[1], Message{Heading: TFP, Destinations: []PointCode{100 + pc}})
	}
	r.Run(t, r.node, `
		1s   > send 09 00 D3
		1.8s < a 03 0900 0100 00 D2
		1.8s < a 03 0900 0100 00 D3`)
}
