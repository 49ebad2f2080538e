package mtp3

import (
	"fmt"
	"testing"
)

func FuzzPointCode(f *testing.F) {
	for _, text := range []string{"64-9-3", "33059", " 7 - 255 - 7", "16384", "1-2", "-1"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for n, v := range map[Notation]Variant{UnitFirst: TTC, MainAreaFirst: TTC, ZoneFirst: ITU} {
			pc, err := n.Parse(text)
			if err != nil {
				continue
			}
			for _, written := range []string{n.Format(pc), fmt.Sprint(pc)} {
				if again, err := n.Parse(written); err != nil || again != pc || pc > v.MaxPointCode() {
					t.Fatalf("%d, written as %s, came back as %d, %v", pc, written, again, err)
				}
			}
		}
	})
}
