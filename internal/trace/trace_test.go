package trace

import (
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/spbridge/spbridge/internal/transport"
)

// payloads returns the TCP payloads in a file. What Wireshark makes of a trace is an interop test.
func payloads(t *testing.T, path string) (all []string) {
	t.Helper()
	f, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	if info, _ := f.Stat(); info.Mode().Perm() != 0o600 && runtime.GOOS != "windows" {
		t.Errorf("%s has mode %v", path, info.Mode())
	}
	r, err := pcapgo.NewNgReader(f, pcapgo.DefaultNgReaderOptions)
	if err != nil {
		t.Fatal(err)
	}
	for b, _, err := r.ReadPacketData(); err == nil; b, _, err = r.ReadPacketData() {
		if app := gopacket.NewPacket(b, layers.LayerTypeIPv6, gopacket.Default).ApplicationLayer(); app != nil {
			all = append(all, string(app.Payload()))
		}
	}
	return all
}

func TestAFullFileAndAnEarlierRunAreKept(t *testing.T) {
	path := filepath.Join(t.TempDir(), "trace.pcapng")
	record := func(maxSize int64, messages ...string) {
		synctest.Test(t, func(t *testing.T) {
			trace, err := Open(Config{File: path, MaxSize: maxSize, KeepPrevious: true}, slog.Default())
			if err != nil {
				t.Fatal(err)
			}
			end := netip.MustParseAddrPort("[::1]:5000")
			watch := trace.Observe(time.Now(), transport.Flow{Local: end, Remote: end})
			for _, m := range messages {
				watch(time.Now(), true, 0, []byte(m))
				synctest.Wait()
			}
			if err := trace.Close(); err != nil {
				t.Fatal(err)
			}
		})
	}
	expect := func(previous, current []string) {
		t.Helper()
		if old, got := payloads(t, path+".1"), payloads(t, path); !slices.Equal(old, previous) || !slices.Equal(got, current) {
			t.Errorf("got %q and %q, want %q and %q", old, got, previous, current)
		}
	}
	record(0, "a", "b")
	record(0, "c")
	expect([]string{"a", "b"}, []string{"c"})
	record(1, "d", "e", "f")
	expect([]string{"e"}, []string{"f"})
}

func TestACaptureEndsAtTheFirstPacketThatDoesNotFit(t *testing.T) {
	c, err := NewCapture(2000, slog.Default())
	if err != nil {
		t.Fatal(err)
	}
	end := netip.MustParseAddrPort("[::1]:5000")
	watch := c.Observe(time.Now(), transport.Flow{Local: end, Remote: end})
	watch(time.Now(), true, 0, []byte("a"))
	first, early := c.Take()
	for _, m := range [][]byte{[]byte("b"), make([]byte, 2000), []byte("c")} {
		watch(time.Now(), true, 0, m)
	}
	rest, full := c.Take()
	path := filepath.Join(t.TempDir(), "capture.pcapng")
	if err := os.WriteFile(path, append(first, rest...), 0o600); err != nil {
		t.Fatal(err)
	}
	if got := payloads(t, path); early || !full || !slices.Equal(got, []string{"a", "b"}) {
		t.Errorf("got %q; full at first %v, and at last %v", got, early, full)
	}
}
