// Package memlimit finds out how much memory this process may use.
package memlimit

import (
	"fmt"
	"os"
	"runtime/debug"
	"strings"
)

// Bytes returns the least of GOMEMLIMIT and whatever limits the system tells of.
func Bytes() int64 { return min(debug.SetMemoryLimit(-1), systemLimit()) }

// Status returns the bytes in a field of Linux's /proc/self/status, such as
// VmHWM for the peak resident memory, or 0 where there is no such thing.
func Status(field string) float64 {
	var kilobytes float64
	status, _ := os.ReadFile("/proc/self/status")
	_, rest, _ := strings.Cut(string(status), field+":")
	_, _ = fmt.Sscan(rest, &kilobytes)
	return 1024 * kilobytes
}
