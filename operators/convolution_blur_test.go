package operators_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

func TestTorusGivesTheConvolutionsProducts(t *testing.T) {
	for _, c := range [][2][]int{
		{{32}, {5}}, {{7}, {20}}, {{1}, {1}}, {{12, 16}, {4, 3}}, {{11, 9}, {3, 6}}, {{9, 1}, {3, 1}}, {{1, 9}, {3, 3}}, {{5, 6, 7}, {2, 1, 3}},
	} {
		for boundary := operators.BoundaryUnknown; boundary <= operators.BoundaryZero; boundary++ {
			a, err := operators.Convolution(c[0], vec.Normal(conv.Size(c[1]), 1), c[1], boundary)
			if err != nil {
				t.Fatal(err)
			}
			rows, cols := a.Dims()
			x, want, got := vec.Normal(cols, 2), make([]float64, rows), make([]float64, rows)
			if err := a.Apply(want, x); err != nil {
				t.Fatal(err)
			}
			blur, _ := conv.BlurOf(a)
			torus := blur.Torus()
			grid := fft.NewTile(torus.Size)
			vec.Uniform(grid.Re, 3) // The free cells must not matter.
			torus.Model.Put(grid.Re, x)
			torus.Extend(grid.Re)
			torus.Plan.Filter(grid, torus.Transfer)
			if torus.Data.Take(got, grid.Re); !floats.EqualApprox(got, want, 1e-12) {
				t.Errorf("shapes %v, %v: the torus is off by %g", c, boundary, floats.Distance(got, want, 2))
			}
		}
	}
}

func TestOnlyEqualBlocksAreChannelsOfABlur(t *testing.T) {
	blur := func(psf ...float64) operators.Operator {
		a, _ := operators.Convolution([]int{8}, psf, []int{2}, operators.BoundaryZero)
		return a
	}
	equal, _ := operators.BlockDiagonal(blur(1, 2), blur(1, 2), blur(1, 2))
	if b, ok := conv.BlurOf(equal); !ok || b.Channels != 3 {
		t.Errorf("three equal blocks give %d channels", b.Channels)
	}
	unequal, _ := operators.BlockDiagonal(blur(1, 2), blur(2, 1))
	stacked, _ := operators.VStack(blur(1, 2), blur(1, 2))
	for _, a := range []operators.Operator{unequal, stacked, operators.Identity(8)} {
		if _, ok := conv.BlurOf(a); ok {
			t.Errorf("%T passes for a blur", a)
		}
	}
}
