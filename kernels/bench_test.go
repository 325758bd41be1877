package kernels_test

import (
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/kernels"
	"github.com/cauchy/cauchy/operators"
)

// BenchmarkFFT sets one transform beside gonum's, and beside a whole convolution.
func BenchmarkFFT(b *testing.B) {
	shape := []int{512, 512}
	re, im := vec.Normal(512*512, 1), vec.Normal(512*512, 2)
	plan := testutil.Must(kernels.NewFFT(shape...))
	blur := testutil.Must(operators.Convolution(shape, vec.Normal(31*31, 3), []int{31, 31}, operators.BoundaryPeriodic))
	b.Run("kernels", func(b *testing.B) {
		for b.Loop() {
			testutil.OK(b, plan.Forward(re, im))
		}
	})
	b.Run("gonum", func(b *testing.B) {
		for b.Loop() {
			gonumFFT(shape, re, im)
		}
	})
	b.Run("convolution", func(b *testing.B) {
		for b.Loop() {
			testutil.OK(b, blur.Apply(im, re))
		}
	})
}
