package mtp3_test

import (
	"fmt"
	"log"

	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// One point code has several spellings, so ask a carrier which one it uses.
func ExampleNotation() {
	pc, err := mtp3.TTC.Notation().Parse("5-13-27")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(uint32(pc), mtp3.MainAreaFirst.Format(pc), mtp3.ZoneFirst.Format(pc))
	// Output: 3003 27-13-5 1-119-3
}
