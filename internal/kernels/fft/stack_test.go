package fft

import (
	"math"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

func TestStackIsTheDirectSum(t *testing.T) { testutil.EachFamily(t, testStack) }

func testStack(t *testing.T) {
	for _, depth := range []int{1, 2, 9, 12, 20, 30} {
		grid, kernelShape := [3]int{depth, 5, 16}, [3]int{4, 7, 3}
		whole, box := Box{Shape: grid}, Box{[3]int{depth / 3, 1, 2}, [3]int{(depth + 1) / 2, 3, 11}}
		kernel, x, y := vec.Normal(4*7*3, 1), vec.Normal(depth*5*16, 2), vec.Normal(box.Shape[0]*3*11, 3)
		forward, adjoint := make([]float64, len(y)), make([]float64, len(x))
		s := NewStack(grid, kernel, kernelShape)
		s.Filter(forward, box, x, whole, false)
		s.Filter(adjoint, whole, y, box, true)
		for i := range y {
			for k, tap := range kernel {
				at, offset := [3]int{i / 33, i / 11 % 3, i % 11}, [3]int{k / 21, k / 3 % 7, k % 3}
				j := 0
				for axis, n := range grid {
					j = j*n + (at[axis]+box.Origin[axis]-offset[axis]+kernelShape[axis]/2+8*n)%n
				}
				forward[i] -= tap * x[j]
				adjoint[j] -= tap * y[i]
			}
		}
		if off := math.Hypot(vec.Norm(forward), vec.Norm(adjoint)); !(off < 1e-11) {
			t.Errorf("at depth %d the products are off by %g", depth, off)
		}
	}
}

func BenchmarkStack(b *testing.B) {
	grid := [3]int{96, 320, 320}
	s, x := NewStack(grid, []float64{1}, [3]int{1, 1, 1}), vec.Normal(96*320*320, 1)
	for b.Loop() {
		s.Filter(x, Box{Shape: grid}, x, Box{Shape: grid}, false)
	}
}
