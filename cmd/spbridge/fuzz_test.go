package main

import (
	"fmt"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// FuzzOptions wants the value of an option to mean the same once it has been written plainly.
func FuzzOptions(f *testing.F) {
	for _, text := range []string{"2026-04-01 09:30", "2026/4/1T09:30:00+09:00", "０９：３０", "7d", "crat", "too-long", "12=64-9-3", "10x", "max"} {
		f.Add(text)
	}
	now := wiretest.Epoch.In(time.FixedZone("JST", 9*60*60))
	f.Fuzz(func(t *testing.T, text string) {
		if moment, err := parseMoment(text, now); err == nil {
			if again, err := parseMoment(moment.Format(time.RFC3339Nano), now); err != nil || !again.Equal(moment) {
				t.Errorf("%v came back as %v, %v", moment, again, err)
			}
		}
		if messageType, err := parseEntryType(text); err == nil {
			if again, err := parseEntryType(messageType.String()); err != nil || again != messageType {
				t.Errorf("%v came back as %v, %v", messageType, again, err)
			}
		}
		if outcome, err := parseEntryOutcome(text); err == nil {
			if again, err := parseEntryOutcome(outcome.Name()); err != nil || again != outcome {
				t.Errorf("%v came back as %v, %v", outcome, again, err)
			}
		}
		if digits, pc, err := parsePair(text, mtp3.TTC); err == nil {
			if d, p, err := parsePair(fmt.Sprint(digits, "=", pc), mtp3.TTC); err != nil || d != digits || p != pc {
				t.Errorf("%v=%d came back as %v=%d, %v", digits, pc, d, p, err)
			}
		}
		if speed, err := parseSpeed(text); err == nil && !(speed > 0) {
			t.Errorf("a speed of %v", speed)
		}
	})
}
