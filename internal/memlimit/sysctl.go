//go:build darwin || freebsd || netbsd || openbsd || dragonfly

package memlimit

import (
	"sync"

	"golang.org/x/sys/unix"
)

var systemLimit = sync.OnceValue(func() int64 {
	for _, name := range []string{"hw.memsize", "hw.physmem64", "hw.physmem"} { // macOS, NetBSD, the rest
		if bytes, err := unix.SysctlUint64(name); err == nil {
			return int64(bytes)
		}
	}
	return unknownMemory
})
