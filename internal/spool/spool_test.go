package spool

import (
	"fmt"
	"testing"
	"testing/synctest"
)

func TestAStalledDestinationCostsOnlyCountedDrops(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var got string
		stall := make(chan struct{})
		s := New(4, func(records []byte, dropped int) {
			<-stall
			got += fmt.Sprintf("%s-%d ", records, dropped)
		})
		for _, record := range []string{"aa", "bb", "cc", "dd", "ee"} {
			_, _ = s.Write([]byte(record))
			synctest.Wait()
		}
		if s.Close() {
			t.Error("Close reports success while the destination is stalled")
		}
		close(stall)
		if !s.Close() || got != "aa-0 bbcc-2 " {
			t.Errorf("got %q", got)
		}
	})
}
