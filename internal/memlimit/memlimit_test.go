package memlimit

import (
	"runtime/debug"
	"testing"
)

func TestTheLeastLimitCounts(t *testing.T) {
	if bytes := Bytes(); bytes < 1<<24 || bytes > 1<<50 {
		t.Errorf("the limit is %d bytes, which is no machine's", bytes)
	}
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(1 << 24))
	if bytes := Bytes(); bytes != 1<<24 {
		t.Errorf("under GOMEMLIMIT the limit is %d", bytes)
	}
}

func TestPacingTheCollectorLeavesTheLimit(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(1 << 26))
	PaceCollector()
	PaceCollector()
	if process, collector := Bytes(), debug.SetMemoryLimit(-1); process != 1<<26 || collector != 3<<24 {
		t.Errorf("the limit is %d, and the collector's %d", process, collector)
	}
}
