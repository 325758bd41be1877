// Package memlimit finds out how much memory this process may use.
package memlimit

import (
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"strings"
	"sync/atomic"
)

// Bytes returns the least of GOMEMLIMIT and whatever limits the system tells of.
func Bytes() int64 {
	limit := debug.SetMemoryLimit(-1)
	if p := paced.Load(); p != nil && p.collector == limit {
		return p.process
	}
	return min(limit, systemLimit(), math.MaxInt)
}

// PaceCollector makes the collector work harder from three quarters of [Bytes] on,
// and not let the heap double there. It leaves Bytes as it is.
func PaceCollector() {
	limit := Bytes()
	p := &pacing{process: limit, collector: limit / 4 * 3}
	paced.Store(p)
	debug.SetMemoryLimit(p.collector)
}

type pacing struct{ process, collector int64 }

var paced atomic.Pointer[pacing]

// unknownMemory stands in where the system does not tell: a large workstation's.
const unknownMemory = 64 << 30

// Status returns the bytes in a field of Linux's /proc/self/status, such as
// VmHWM for the peak resident memory, or 0 where there is no such thing.
func Status(field string) float64 {
	var kilobytes float64
	status, _ := os.ReadFile("/proc/self/status")
	_, rest, _ := strings.Cut(string(status), field+":")
	_, _ = fmt.Sscan(rest, &kilobytes)
	return 1024 * kilobytes
}
