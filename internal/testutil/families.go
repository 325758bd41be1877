package testutil

import (
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
)

// EachFamily runs a subtest on each family of kernels, and skips by name those that the
// processor lacks. No other test may be running. Whatever has a plan must be built inside.
func EachFamily(t *testing.T, test func(t *testing.T)) {
	defer func(chosen cpu.Family) { cpu.Kernels = chosen }(cpu.Kernels)
	for _, family := range cpu.Families {
		t.Run(family.String(), func(t *testing.T) {
			if !family.Available() {
				t.Skip("this processor lacks", family)
			}
			cpu.Kernels = family
			test(t)
		})
	}
}
