package config

import "testing"

func TestAnUplinkNamesItsAdjacentPoint(t *testing.T) {
	uplinks := parse(t, Example+connectingUplink+`adjacent = "5-13-27"`).Node.Uplinks
	if got := uplinks[len(uplinks)-1].Adjacent; got != 3003 {
		t.Errorf("got point code %d", got)
	}
}
