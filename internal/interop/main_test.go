//go:build interop && linux

package interop

import (
	"cmp"
	"context"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/spbridge/spbridge/internal/proctest"
)

// binary is the spbridge under test. It is built once, on the host.
var binary = os.Getenv("SPBRIDGE")

func TestMain(m *testing.M) {
	if os.Getenv(guestFolder) != "" && os.Getpid() == 1 {
		initGuest()
	}
	if binary == "" {
		folder, err := os.MkdirTemp("", "spbridge")
		if err != nil {
			log.Fatal(err)
		}
		defer os.RemoveAll(folder)
		binary = filepath.Join(folder, "spbridge")
		if output, err := exec.CommandContext(context.Background(), "go", "build", "-o", binary, "../../cmd/spbridge").CombinedOutput(); err != nil {
			log.Panicf("%v\n%s", err, output)
		}
	}
	m.Run()
}

func need(t *testing.T, programs ...string) {
	t.Helper()
	for _, program := range programs {
		_, err := exec.LookPath(program)
		if _, notInSbin := exec.LookPath("/sbin/" + program); err == nil || notInSbin == nil {
			continue
		}
		if os.Getenv("CI") != "" {
			t.Fatal(err)
		}
		t.Skip(err)
	}
}

func check(t *testing.T, errs ...error) {
	t.Helper()
	if err := cmp.Or(errs...); err != nil {
		t.Fatal(err)
	}
}

// runGateway starts the gateway, and returns it with the folder that its configuration is in.
func runGateway(t *testing.T, configuration string) (gateway *proctest.Process, folder string) {
	t.Helper()
	folder = t.TempDir()
	file := filepath.Join(folder, "gateway.toml")
	check(t, os.WriteFile(file, []byte(configuration), 0o600))
	return proctest.Start(t, binary, "run", "-c", file), folder
}
