package main

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/nullmodem"
	"github.com/spbridge/spbridge/internal/proctest"
)

// withLine adds a line to the example configuration.
func withLine(keys string) []string {
	return []string{"\n[[terminal]]", "\n[[line]]\nname = 'rack'\n" + keys + "\n[[terminal]]", `# timeout = "5s"`, `long_requests = "chain"`}
}

func TestASerialPortThatIsPluggedInLaterAndPulledOut(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs Linux's ptys")
	}
	cable, err := nullmodem.New()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cable.Close() })
	device := filepath.Join(t.TempDir(), "ttyUSB0")
	d := deployEdited(t, withLine(fmt.Sprintf("type = 'serial'\ndevice = %q\nreopen = '100ms'", device)))
	if err := os.Symlink(cable.Port(0), device); err != nil {
		t.Fatal(err)
	}
	record := "k=" + strings.Repeat("~", 65516)
	proctest.Start(t, "spbridge", "send", "--serial", cable.Port(1), "CRAT", record).Expect(0, "RESN2 (no data)")
	proctest.Start(t, "spbridge", "send", "--serial", cable.Port(1), "DGET", "k").Expect(0, record)
	proctest.Start(t, "spbridge", "send", "--serial", device, "STUS").Expect(1, "in use by another program; the request was not sent")
	proctest.Start(t, "spbridge", "sim", "nssp", "--serial", cable.Port(1), "--xot", d.xot, "--count", "400", "--parallel", "20", "--interval", "0s").
		Expect(0, "400 requests, 0 failed")

	_ = os.Remove(device)
	d.gateway.Await("line down.* peer=rack .*unplugged")
	d.gateway.Terminate()
	d.gateway.Expect(0, "no such file or directory")
}

func TestATerminalServer(t *testing.T) {
	d := deployEdited(t, withLine("type = 'serial-tcp'\nlisten = '127.0.0.1:0'"))
	_, address, _ := strings.Cut(d.gateway.Output(), "type=serial-tcp address=")
	address, _, _ = strings.Cut(address, "\n")
	proctest.Start(t, "spbridge", "send", "--serial-tcp", address, "CRAT", "k=1").Expect(0, "RESN2 (no data)")
	proctest.Start(t, "spbridge", "send", "--serial-tcp", address, "DGET", "k").Expect(0, `"k=1"`)
	proctest.Start(t, "spbridge", "send", "--serial-tcp", address, "--role", "dce", "--timeout", "1s", "STUS").Expect(1, "the request was not sent")
	d.gateway.Await("do both ends have the same role")
}
