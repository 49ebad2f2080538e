package devices

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"

	"github.com/spbridge/spbridge/internal/wiretest"
)

// plug returns the far end of a pty, and a link to its port such as udev makes.
func plug(t *testing.T) (far *os.File, path string) {
	far, port, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = far.Close(), port.Close() })
	path = filepath.Join(t.TempDir(), "ttyUSB0")
	if err := os.Symlink(port.Name(), path); err != nil {
		t.Fatal(err)
	}
	return far, path
}

func open(t *testing.T, s Serial) (Device, *tty) {
	d, err := OpenSerial(s)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = d.Close() })
	return d, d.(*startStop).ReadWriteCloser.(*tty)
}

func TestAPortAboveDescriptor1023(t *testing.T) {
	far, path := plug(t)
	for range 1100 {
		f, err := os.Open(os.DevNull)
		if err != nil {
			t.Skip(err)
		}
		defer f.Close()
	}
	d, port := open(t, Serial{Path: path, Baud: 4800, TwoStopBits: true, RTSCTS: true})
	_ = port.control(func(fd int) error {
		const want = unix.B4800 | unix.CSTOPB | unix.CRTSCTS
		if modes, _ := unix.IoctlGetTermios(fd, unix.TCGETS); fd < 1024 || modes.Cflag&(unix.CBAUD|want) != want {
			t.Errorf("descriptor %d has the modes %o", fd, modes.Cflag)
		}
		return nil
	})
	_, _ = far.Write(wiretest.Hex(digits))
	frame, err := d.ReadFrame()
	if err != nil || d.WriteFrame(frame) != nil {
		t.Fatal(err)
	}
	echo, _ := io.ReadAll(io.LimitReader(far, 13))
	wiretest.Equal(t, echo, digits)
}

func TestOpenSaysWhatIsWrong(t *testing.T) {
	_, taken := plug(t)
	open(t, Serial{Path: taken, Baud: 9600})
	_, free := plug(t)
	for want, s := range map[string]Serial{
		"in use by another program": {Path: taken}, "no such file": {Path: free + "1"}, "is no serial port": {Path: os.DevNull},
		"does not report its carrier": {Path: free, CarrierDetect: true},
	} {
		if _, err := OpenSerial(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAnUnpluggedPortThatGivesNoReadError(t *testing.T) {
	_, path := plug(t)
	d, _ := open(t, Serial{Path: path, Baud: 9600})
	_ = os.Remove(path)
	if _, err := d.ReadFrame(); err == nil || !strings.Contains(err.Error(), "unplugged") {
		t.Errorf("got %v", err)
	}
}

func TestCloseEndsAStalledWriteAndARead(t *testing.T) {
	far, path := plug(t)
	d, port := open(t, Serial{Path: path, Baud: 9600})
	ended := make(chan error)
	go func() { _, err := port.Write(make([]byte, 1<<20)); ended <- err }()
	go func() { _, err := d.ReadFrame(); ended <- err }()
	_, _ = far.Read(make([]byte, 1)) // so the write has begun, and it is more than a pty holds
	if err := d.Close(); err != nil || <-ended == nil || <-ended == nil {
		t.Errorf("got %v, or a call that succeeded", err)
	}
}

// A pty has no modem lines, so the carrier is played here.
func TestCarrier(t *testing.T) {
	far, path := plug(t)
	d, port := open(t, Serial{Path: path, Baud: 9600})
	looks := 0
	port.carrier = func() (bool, error) {
		if looks++; looks == 2 {
			_, _ = far.Write(wiretest.Hex(digits))
		}
		return looks > 1, nil
	}
	if _, err := d.ReadFrame(); !errors.Is(err, ErrNoCarrier) {
		t.Fatalf("got %v", err)
	}
	_ = d.WriteFrame([]byte("lost"))
	frame, err := d.ReadFrame()
	if err != nil || d.WriteFrame(frame) != nil {
		t.Fatal(err)
	}
	echo, _ := io.ReadAll(io.LimitReader(far, 13))
	wiretest.Equal(t, echo, digits)
}

func TestPorts(t *testing.T) {
	root := t.TempDir()
	for path, content := range map[string]string{
		"sys/class/tty/ttyS0/type": "4\n", "sys/class/tty/ttyS0/device/driver": "-> serial8250",
		"sys/class/tty/ttyS1/type": "0\n", "sys/class/tty/ttyS1/device/driver": "-> serial8250",
		"sys/class/tty/ttyUSB0/device/driver": "-> ../ftdi_sio", "sys/class/tty/console/dev": "5:1",
		"dev/ttyUSB0": "", "dev/serial/by-id/usb-FTDI": "-> ../../ttyUSB0",
	} {
		path = filepath.Join(root, path)
		_ = os.MkdirAll(filepath.Dir(path), 0o700)
		if target, isLink := strings.CutPrefix(content, "-> "); isLink {
			_ = os.Symlink(target, path)
		} else {
			_ = os.WriteFile(path, []byte(content), 0o600)
		}
	}
	ports, err := portsUnder(root)
	if got := strings.ReplaceAll(fmt.Sprint(ports), root, ""); got != "[{/dev/ttyS0  serial8250} {/dev/ttyUSB0 /dev/serial/by-id/usb-FTDI ftdi_sio}]" {
		t.Errorf("got %s, %v", got, err)
	}
}
