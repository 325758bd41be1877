package operators_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
)

func ExampleVaryingConvolution() {
	sharp, wide := []float64{0, 4, 0}, []float64{1, 2, 1}
	blur, err := operators.VaryingConvolution([]int{9}, slices.Concat(sharp, wide), []int{3}, [][]float64{{1, 7}}, operators.BoundaryZero)
	if err != nil {
		panic(err)
	}
	y := make([]float64, 9)
	if err := blur.Apply(y, []float64{0, 1, 0, 0, 1, 0, 0, 1, 0}); err != nil {
		panic(err)
	}
	for _, v := range y {
		fmt.Printf("%.1f ", math.Abs(v))
	}
	// Output: 0.0 4.0 0.0 0.5 3.0 0.5 1.0 2.0 1.0
}

// hat is a node's weight in linear interpolation.
func hat(nodes []float64, node int, place float64) float64 {
	switch {
	case place < nodes[node] && node > 0:
		return max((place-nodes[node-1])/(nodes[node]-nodes[node-1]), 0)
	case place > nodes[node] && node < len(nodes)-1:
		return max((nodes[node+1]-place)/(nodes[node+1]-nodes[node]), 0)
	}
	return 1
}

func unravel(index int, shape []int) []int {
	at := make([]int, len(shape))
	for a := len(shape) - 1; a >= 0; a-- {
		at[a], index = index%shape[a], index/shape[a]
	}
	return at
}

// varyingSum is A x, term by term.
func varyingSum(x, psfs []float64, shape, psfShape []int, nodes [][]float64, boundary operators.Boundary) []float64 {
	model, origin := boundary.ModelShape(shape, psfShape)
	var counts []int
	for _, places := range nodes {
		counts = append(counts, len(places))
	}
	y, taps := make([]float64, conv.Size(shape)), conv.Size(psfShape)
	for k, tap := range psfs {
		node, offset := unravel(k/taps, counts), unravel(k%taps, psfShape)
		for i := range y {
			source, weight := 0, tap
			for a, at := range unravel(i, shape) {
				n := model[a]
				j := origin[a] + at - offset[a] + psfShape[a]/2
				switch mirrored := (j%(2*n) + 2*n) % (2 * n); {
				case boundary == operators.BoundaryPeriodic:
					j = mirrored % n
				case boundary == operators.BoundaryReflect:
					j = min(mirrored, 2*n-1-mirrored)
				case j < 0 || j >= n:
					j, weight = 0, 0
				}
				source, weight = source*n+j, weight*hat(nodes[a], node[a], float64(j-origin[a]))
			}
			y[i] += weight * x[source]
		}
	}
	return y
}

func TestVaryingConvolutionMatchesADirectSum(t *testing.T) {
	testutil.EachFamily(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(1, 2))
		for trial := range 36 {
			rank, boundary := 1+trial%3, operators.Boundary(trial%4)
			var shape, psfShape []int
			var nodes [][]float64
			values := 1
			for range rank {
				n, k := 1+random.IntN([]int{3000, 70, 9}[rank-1]), 1+random.IntN([]int{30, 7, 4}[rank-1])
				if trial >= 24 && rank < 3 { // The PSF is wider than the array.
					n, k = 1+n%4, k+4
				}
				places := []float64{float64(random.IntN(n+2)/2 - 1)}
				for range random.IntN(3) {
					places = append(places, places[len(places)-1]+0.5+random.Float64()*float64(n)/2)
				}
				shape, psfShape, nodes, values = append(shape, n), append(psfShape, k), append(nodes, places), values*k*len(places)
			}
			name, psfs := fmt.Sprint(shape, psfShape, nodes, boundary), vec.Normal(values, uint64(trial))
			a := testutil.Must(operators.VaryingConvolution(shape, psfs, psfShape, nodes, boundary))
			rows, cols := a.Dims()
			x, y := vec.Normal(cols, 99), make([]float64, rows)
			testutil.OK(t, a.Apply(y, x))
			testutil.Close(t, name, y, varyingSum(x, psfs, shape, psfShape, nodes, boundary), 1e-12)
			testutil.OK(t, operators.DotTest(a))
			z, back := vec.Normal(rows, 98), make([]float64, cols)
			testutil.OK(t, a.Adjoint(back, z))
			if gap := vec.Dot(y, z) - vec.Dot(x, back); math.Abs(gap) > 1e-13*vec.Norm(y)*vec.Norm(z) {
				t.Errorf("%s: the adjoint is off by %g", name, gap)
			}
		}
	})
}

func TestVaryingConvolutionKeepsFluxIsSharedAndAllocatesNothing(t *testing.T) {
	const side = 15
	psfs := make([]float64, 6*side*side)
	vec.Uniform(psfs, 1)
	for psf := range slices.Chunk(psfs, side*side) {
		floats.AddConst(1, psf)
		floats.Scale(1/floats.Sum(psf), psf)
	}
	a := testutil.Must(operators.VaryingConvolution([]int{300, 310}, psfs, []int{side, side}, [][]float64{{40, 250}, {0, 99.5, 309}}, operators.BoundaryPeriodic))
	x, y, want := vec.Normal(300*310, 2), make([]float64, 300*310), make([]float64, 300*310)
	normal := func(dst, y []float64) {
		if a.Apply(y, x) != nil || a.Adjoint(dst, y) != nil {
			t.Error("a product failed")
		}
	}
	normal(want, y)
	testutil.Near(t, "flux", floats.Sum(y), floats.Sum(x), 1e-10)
	var wg sync.WaitGroup
	for range 3 {
		wg.Go(func() {
			got := make([]float64, len(x))
			if normal(got, make([]float64, len(x))); !slices.Equal(got, want) {
				t.Error("concurrent products differ")
			}
		})
	}
	wg.Wait()
	if n := testing.AllocsPerRun(3, func() { normal(want, y) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
	testutil.Overlapping(t, "VaryingConvolution", a)
}

func TestVaryingConvolutionRefusesBadInput(t *testing.T) {
	for phrase, nodes := range map[string][][]float64{
		"nodes for 2 axes":  {{0}, {1}},
		"no nodes":          {{}},
		"finite and ascend": {{1, 1}},
		"[0 NaN]":           {{0, math.NaN()}},
		"3 nodes":           {{0, 1, 2}},
	} {
		_, err := operators.VaryingConvolution([]int{4}, []float64{1, 2, 3, 4}, []int{2}, nodes, operators.BoundaryZero)
		testutil.ErrorSays(t, err, phrase)
	}
}
