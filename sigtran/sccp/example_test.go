package sccp_test

import (
	"errors"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// A node sends freephone numbers to one of two service points, whichever MTP reaches.
func Example() {
	prefix, _ := sccp.ParseDigits("0120")
	node := sccp.NewNode(sccp.Config{
		PointCode: 100, Subsystems: []uint8{244},
		Translations: []sccp.Translation{{
			Prefix: prefix, Mode: sccp.Backup,
			Primary: sccp.Entity{PointCode: 200, SSN: 244}, Secondary: sccp.Entity{PointCode: 300, SSN: 244},
		}},
		Send: func(_ time.Time, t mtp3.Transfer) error {
			fmt.Println("sent to", t.DPC)
			return nil
		},
	})
	number, _ := sccp.ParseDigits("0120444444")
	query := sccp.Unitdata{
		Called:  sccp.Address{RouteOnTitle: true, Title: sccp.Title{Format: sccp.TitleType, TranslationType: sccp.ServiceCode, Digits: number}},
		Calling: sccp.Address{SSN: 244},
		Data:    []byte("query"),
	}
	now := time.Now()
	for _, next := range []mtp3.PointCode{200, 300, 400} {
		if e, failed := errors.AsType[*sccp.DeliveryError](node.Send(now, query)); failed {
			fmt.Println("cause", e.Cause)
		}
		node.Status(now, mtp3.Status{Destination: next, Condition: mtp3.Unavailable})
	}
	// Output:
	// sent to 200
	// sent to 300
	// cause 5 (MTP failure)
}
