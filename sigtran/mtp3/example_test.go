package mtp3_test

import (
	"fmt"
	"log"
	"time"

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

// printer stands in for a link such as M2PA's.
type printer struct{ mtp3.Level2 }

func (printer) Start(time.Time, bool) {}

func (printer) Send(_ time.Time, message []byte, _ uint8) error {
	fmt.Printf("% X\n", message)
	return nil
}

// A link carries traffic once the adjacent point has answered its test.
func ExampleNode() {
	node := mtp3.NewNode(mtp3.Config{Variant: mtp3.TTC, PointCode: 1, Notify: func(_ time.Time, e mtp3.Event) {
		if e.Kind == mtp3.EventStatus {
			fmt.Println(e.Status.Destination, "is", e.Status.Condition)
		}
	}})
	now := time.Now()
	link, err := node.Attach(now, mtp3.LinkConfig{Adjacent: 2}, printer{})
	if err != nil {
		log.Fatal(err)
	}
	sra := []byte{0x01, 1, 0, 2, 0, 0, 0, 0x84, 0, 0x11, 0x77}
	for _, i := range []mtp3.Indication{{Kind: mtp3.InService}, {Kind: mtp3.Received, Message: sra}} {
		if err := link.Indicate(now, i); err != nil {
			log.Fatal(err)
		}
	}
	if err := node.Transfer(now, mtp3.Transfer{OPC: 1, DPC: 2, Service: mtp3.SCCP, SLS: 5, Data: []byte{0xAB}}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 01 02 00 01 00 00 00 23 00 11 77
	// 2 is available
	// 03 02 00 01 00 05 AB
}
