package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"runtime"

	"github.com/gofrs/flock"
)

// The files in state_dir.
const (
	socketName = "control.sock"
	lockName   = "control.lock"
	draftName  = "control.new" // a folder
)

// maxSocketDir leaves room for our names in the 104 octets that the least generous system gives a socket's path.
const maxSocketDir = 80

// ListenControl opens the control socket in a gateway's state_dir. Only its owner can use it, and needs no token.
func ListenControl(dir string) (*Server, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("control socket: %w; set state_dir under [node] to a folder that the gateway may write to", err)
	}
	lock := flock.New(filepath.Join(dir, lockName), flock.SetPermissions(0o600))
	if ours, err := lock.TryLock(); err != nil {
		return nil, fmt.Errorf("control socket: %w", err)
	} else if !ours {
		return nil, fmt.Errorf("another gateway is running in %s; stop it, or give each its own state_dir under [node]", dir)
	}
	l, err := listenPrivately(dir)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("control socket in %s: %w", dir, err), lock.Close())
	}
	return &Server{listener: l, release: func() {
		_ = os.Remove(filepath.Join(dir, socketName)) // one that stays is replaced at the next start
		_ = lock.Close()
	}}, nil
}

// listenPrivately replaces any socket that a crash has left. The new one is made in a private folder, as it has
// the umask's mode until that is changed.
func listenPrivately(dir string) (net.Listener, error) {
	short, done, err := shorten(dir)
	if err != nil {
		return nil, err
	}
	defer done()
	socket, draft := filepath.Join(short, socketName), filepath.Join(short, draftName)
	if runtime.GOOS == "windows" { // the folder's access list is all that counts there
		_ = os.Remove(socket)
		return new(net.ListenConfig).Listen(context.Background(), "unix", socket)
	}
	if err := cmp.Or(os.RemoveAll(draft), os.Mkdir(draft, 0o700)); err != nil {
		return nil, err
	}
	defer os.RemoveAll(draft)
	made := filepath.Join(draft, "s")
	l, err := net.ListenUnix("unix", &net.UnixAddr{Name: made})
	if err != nil {
		return nil, err
	}
	l.SetUnlinkOnClose(false)
	if err = os.Chmod(made, 0o600); err == nil {
		err = os.Rename(made, socket)
	}
	if err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

func dialControl(ctx context.Context, dir string) (net.Conn, error) {
	short, done, err := shorten(dir)
	if err != nil {
		return nil, err
	}
	defer done()
	return new(net.Dialer).DialContext(ctx, "unix", filepath.Join(short, socketName))
}

// shorten returns a path to a folder that is short enough for a socket in it, and is good until done is called.
func shorten(dir string) (short string, done func(), err error) {
	if dir, err = filepath.Abs(dir); err != nil || len(dir) <= maxSocketDir {
		return dir, func() {}, err
	}
	if runtime.GOOS == "linux" { // needs no folder to write to
		f, err := os.Open(dir)
		if err != nil {
			return "", nil, err
		}
		return fmt.Sprint("/proc/self/fd/", f.Fd()), func() { _ = f.Close() }, nil
	}
	temporary, err := os.MkdirTemp("", "sp")
	if err != nil {
		return "", nil, err
	}
	short, done = filepath.Join(temporary, "d"), func() { _ = os.RemoveAll(temporary) }
	if err = os.Symlink(dir, short); err != nil {
		done()
	}
	return short, done, err
}
