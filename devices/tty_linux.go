package devices

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

// checkInterval is how often a port is looked at for what no read reports: its carrier, and its removal.
const checkInterval = 500 * time.Millisecond

const disciplineHDLC = 13 // N_HDLC

// tty is a port in Go's poller. The serial library's own Read fails on descriptors above 1023, and its
// Close leaves a stalled Write blocked, so it only sets the modes.
type tty struct {
	*os.File
	carrier   func() (bool, error) // nil if it is not to be watched
	noCarrier atomic.Bool
	nextCheck time.Time
}

// OpenSerial opens a serial port for start-stop framing.
func OpenSerial(s Serial) (Device, error) {
	t, err := openTTY(s.Path, s.CarrierDetect, func(fd int) error {
		port, err := s.open()
		if err != nil {
			return err
		}
		closed := port.Close()
		modes, err := unix.IoctlGetTermios(fd, unix.TCGETS)
		if err == nil && s.RTSCTS { // the library always turns it off
			modes.Cflag |= unix.CRTSCTS
			err = unix.IoctlSetTermios(fd, unix.TCSETS, modes)
		}
		return cmp.Or(closed, err)
	})
	if err != nil {
		return nil, err
	}
	return StartStop(t), nil
}

// OpenSynchronous opens a synchronous card's tty with the N_HDLC line discipline. Its clock and encoding
// are set with the card's own tool.
func OpenSynchronous(path string, carrierDetect bool) (Device, error) {
	t, err := openTTY(path, carrierDetect, func(fd int) error {
		if err := unix.IoctlSetPointerInt(fd, unix.TIOCSETD, disciplineHDLC); err != nil {
			return fmt.Errorf(`%s does not take the N_HDLC line discipline (%w); try "modprobe n_hdlc"`, path, err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &synchronous{ReadWriteCloser: t}, nil
}

func openTTY(path string, carrierDetect bool, configure func(fd int) error) (*tty, error) {
	file, err := os.OpenFile(path, os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	t := &tty{File: file}
	err = t.control(func(fd int) error {
		if _, err := unix.IoctlGetTermios(fd, unix.TCGETS); err != nil {
			return fmt.Errorf("%s is no serial port: %w", path, err)
		}
		if unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB) != nil {
			return fmt.Errorf("%s is in use by another program", path)
		}
		// What arrived before now was meant for whoever had the port then.
		return cmp.Or(configure(fd), unix.IoctlSetInt(fd, unix.TCFLSH, unix.TCIFLUSH))
	})
	if carrierDetect && err == nil {
		t.carrier = t.readCarrier
		_, err = t.carrier()
	}
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	return t, nil
}

func (t *tty) control(do func(fd int) error) error {
	raw, err := t.SyscallConn()
	if err != nil {
		return err
	}
	closed := raw.Control(func(fd uintptr) { err = do(int(fd)) })
	return cmp.Or(closed, err)
}

func (t *tty) readCarrier() (on bool, err error) {
	err = t.control(func(fd int) error {
		bits, err := unix.IoctlGetInt(fd, unix.TIOCMGET)
		on = bits&unix.TIOCM_CD != 0
		return err
	})
	if err != nil {
		err = fmt.Errorf("%s does not report its carrier: %w", t.Name(), err)
	}
	return on, err
}

func (t *tty) Read(b []byte) (int, error) {
	for {
		if now := time.Now(); !now.Before(t.nextCheck) {
			t.nextCheck = now.Add(checkInterval)
			if err := cmp.Or(t.SetReadDeadline(t.nextCheck), t.check()); err != nil {
				return 0, err
			}
		}
		switch n, err := t.File.Read(b); {
		case errors.Is(err, io.EOF):
			return 0, fmt.Errorf("%s has hung up", t.Name())
		case errors.Is(err, unix.EOVERFLOW):
			return 0, damaged("length", "more than %d octets", MaxFrame)
		case errors.Is(err, os.ErrDeadlineExceeded), err == nil && t.noCarrier.Load():
		default:
			return n, err
		}
	}
}

// check keeps the port open without a carrier, as closing it would drop DTR and so keep the modem down.
func (t *tty) check() error {
	opened, closed := t.Stat()
	if named, err := os.Stat(t.Name()); closed == nil && (err != nil || !os.SameFile(opened, named)) {
		return fmt.Errorf("%s has been unplugged", t.Name())
	}
	if closed != nil || t.carrier == nil {
		return closed
	}
	on, err := t.carrier()
	if was := t.noCarrier.Swap(!on); err == nil && !on && !was {
		return &Disturbance{ErrNoCarrier}
	}
	return err
}

func (t *tty) Write(b []byte) (int, error) {
	if t.noCarrier.Load() {
		return len(b), nil
	}
	return t.File.Write(b)
}

// Close first discards what flow control holds back, for which the kernel would wait 30 seconds.
func (t *tty) Close() error {
	_ = t.control(func(fd int) error {
		if waiting, err := unix.IoctlGetInt(fd, unix.TIOCOUTQ); err != nil || waiting == 0 {
			return err
		}
		return unix.IoctlSetInt(fd, unix.TCFLSH, unix.TCOFLUSH)
	})
	return t.File.Close()
}
