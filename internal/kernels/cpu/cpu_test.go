package cpu

import (
	"runtime"
	"testing"

	"github.com/klauspost/cpuid/v2"
)

func TestChoice(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		best := map[string]Family{"arm64": NEON}[runtime.GOARCH]
		for name, want := range map[string]Family{"": best, "avx2": best, "neon": best, "portable": Portable} {
			if got := choose(name); got != want {
				t.Errorf("asked for %q: got %v, want %v", name, got, want)
			}
		}
		return
	}
	defer func(actual cpuid.CPUInfo) { cpuid.CPU = actual }(cpuid.CPU)
	haswell := []cpuid.FeatureID{cpuid.AVX2, cpuid.FMA3}
	skylake := append([]cpuid.FeatureID{cpuid.AVX512F, cpuid.AVX512DQ, cpuid.AVX512BW, cpuid.AVX512VL}, haswell...)
	iceLake := append([]cpuid.FeatureID{cpuid.AVX512VBMI2}, skylake...)
	for _, c := range []struct {
		features []cpuid.FeatureID
		name     string
		want     Family
	}{
		{nil, "", Portable}, {nil, "avx2", Portable}, {haswell[:1], "", Portable},
		{haswell, "", AVX2}, {haswell, "avx512", AVX2}, {haswell, "neon", AVX2},
		{skylake, "", AVX2}, {skylake, "avx512", AVX512},
		{iceLake, "", AVX512}, {iceLake, "AVX2", AVX2}, {iceLake, "portable", Portable}, {iceLake, "fast", AVX512},
	} {
		cpuid.CPU = cpuid.CPUInfo{}
		cpuid.CPU.Enable(c.features...)
		if got := choose(c.name); got != c.want {
			t.Errorf("%v, asked for %q: got %v, want %v", c.features, c.name, got, c.want)
		}
	}
}
