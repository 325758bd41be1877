//go:build unix && !linux

package packed

import "golang.org/x/sys/unix"

const readAhead = unix.MADV_WILLNEED
