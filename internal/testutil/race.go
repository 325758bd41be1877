package testutil

import (
	"runtime/debug"
	"slices"
)

// Race reports whether the race detector is on. A sync.Pool then drops items at
// random, so code that uses one allocates.
func Race() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}
