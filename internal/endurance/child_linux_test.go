package endurance

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/service"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"gateway": child}) }

// child is `spbridge run` in a process of its own, where nothing of the test's is counted. It prints its usage
// at SIGUSR1.
func child() {
	flags := flag.NewFlagSet("gateway", flag.ExitOnError)
	file, descriptors := flags.String("c", "", "the configuration"), flags.Uint64("descriptors", 0, "the most that it may open")
	_ = flags.Parse(os.Args[1:]) // which exits
	if *descriptors > 0 {
		check(syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{Cur: *descriptors, Max: *descriptors}))
	}
	asked := make(chan os.Signal, 1)
	signal.Notify(asked, syscall.SIGUSR1)
	go func() {
		for range asked {
			fmt.Printf("goroutines=%d heap=%d\n", runtime.NumGoroutine(), liveHeap())
		}
	}()
	cfg, err := config.Load(*file)
	check(err)
	p := process.New(process.Logging{To: os.Stderr})
	err = service.Run(p, cfg, *file)
	p.Close()
	check(err)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
