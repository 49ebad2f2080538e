package devices_test

import (
	"fmt"

	"github.com/spbridge/spbridge/devices"
)

// Start-stop framing adds flags and an FCS. A damaged frame costs only itself.
func ExampleDeframer() {
	line := devices.AppendFrame(nil, []byte{0x01, 0x3F})
	fmt.Printf("sent % X\n", line)

	line[2] ^= 0x10 // noise
	line = devices.AppendFrame(line, []byte{0x03, 0x7E})

	var d devices.Deframer
	for len(line) > 0 {
		frame, rest, err := d.Next(line)
		if line = rest; err != nil {
			fmt.Println("damaged")
		} else if frame != nil {
			fmt.Printf("received % X\n", frame)
		}
	}
	// Output:
	// sent 7E 01 3F EB DF 7E
	// damaged
	// received 03 7E
}
