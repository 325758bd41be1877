//go:build !(linux || windows || darwin || freebsd || netbsd || openbsd || dragonfly)

package memlimit

func systemLimit() int64 { return unknownMemory }
