//go:build !linux

package memlimit

// systemLimit is a large workstation's memory.
func systemLimit() int64 { return 64 << 30 }
