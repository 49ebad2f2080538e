package transport

import (
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

// These calls never wait, so the scheduler need not hear of them. Telling it wakes its monitor thread, which
// costs more than a short message does.

func readAtOnce(fd int, b []byte) (int, error) {
	return result(unix.RawSyscall(unix.SYS_READ, uintptr(fd), uintptr(unsafe.Pointer(&b[0])), uintptr(len(b))))
}

func writeAtOnce(fd int, b []byte) (int, error) {
	return result(unix.RawSyscall(unix.SYS_WRITE, uintptr(fd), uintptr(unsafe.Pointer(&b[0])), uintptr(len(b))))
}

func pollAtOnce(fd int, events []unix.EpollEvent) (int, error) {
	return result(unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(fd), uintptr(unsafe.Pointer(&events[0])), uintptr(len(events)), 0, 0, 0))
}

// giveWay is owed by a goroutine that goes on making these calls. While the monitor sleeps nothing preempts it, and
// no other socket is polled. Any ordinary system call wakes the monitor.
func giveWay() {
	_, _, _ = unix.Syscall(unix.SYS_GETPID, 0, 0, 0)
	runtime.Gosched()
}

func result(n, _ uintptr, errno unix.Errno) (int, error) {
	if errno != 0 {
		return 0, errno
	}
	return int(n), nil
}
