package regularize

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
)

// GoodsRoughness is the penalty for intensities that are counted (Good and Gaskins 1971;
// Verveer and Jovin 1998):
//
//	Weight · Σ ((√xᵢ − √xⱼ) / spacing)²,  over neighbours i and j
//
// It is convex, and grows with x only as fast as the [Poisson] misfit does, so it smooths
// noise in faint and bright places alike and spares edges and points. It needs that
// misfit, and [lsq.SplitGradient] minimises it.
type GoodsRoughness struct {
	Weight float64
	// Shape is that of x. Nil means a line.
	Shape []int
	// Spacing is the distance between neighbours along each axis. Nil means ones.
	Spacing []float64
}

// Term implements [lsq.Penalty].
func (g GoodsRoughness) Term(n int) (lsq.Term, error) {
	r := &rootRoughness{shape: slices.Clone(g.Shape)}
	if g.Shape == nil {
		r.shape = []int{n}
	}
	if g.Spacing != nil && len(g.Spacing) != len(r.shape) {
		return lsq.Term{}, fmt.Errorf("regularize: GoodsRoughness has %d spacings for %d axes", len(g.Spacing), len(r.shape))
	}
	size := 1.0
	for axis, length := range r.shape {
		spacing := 1.0
		if g.Spacing != nil {
			spacing = g.Spacing[axis]
		}
		if !(spacing > 0) || !vec.Finite(1/(spacing*spacing)) {
			return lsq.Term{}, fmt.Errorf("regularize: GoodsRoughness has the spacing %v, but needs a positive one", spacing)
		}
		r.stiffness, size = append(r.stiffness, 1/(spacing*spacing)), size*float64(max(length, 0))
	}
	if size != float64(n) || len(r.shape) == 0 {
		return lsq.Term{}, fmt.Errorf("regularize: GoodsRoughness has the shape %v, but there are %d unknowns", g.Shape, n)
	}
	split := r.split
	return lsq.Term{
		Weight: g.Weight, Value: r.value,
		Prox: func([]float64, float64, []float64) error {
			return errors.New("GoodsRoughness has none; use method sgm")
		},
		SplitGradient: func(x []float64) func(int, []float64, []float64) {
			if r.root == nil {
				r.root = make([]float64, n)
			}
			rootLoop.Run(pool.Parts(n, 1<<14), [2][]float64{r.root, x})
			return split
		},
	}, nil
}

type rootRoughness struct {
	shape     []int
	stiffness []float64 // along each axis
	root      []float64 // √x
}

var rootLoop = pool.NewLoop(func(a [2][]float64, part pool.Part) float64 {
	lo, hi := part.Range(len(a[0]))
	root := a[0][lo:hi]
	for j, x := range a[1][lo:hi] {
		root[j] = math.Sqrt(x)
	}
	return 0
})

func (r *rootRoughness) value(x []float64) (sum float64) {
	stride := len(x)
	for axis, n := range r.shape {
		stride /= n
		for block := range slices.Chunk(x, n*stride) {
			for j, v := range block[stride:] {
				step := math.Sqrt(max(v, 0)) - math.Sqrt(max(block[j], 0))
				sum += r.stiffness[axis] * step * step
			}
		}
	}
	return sum
}

// split uses the gradient Σ stiffness·(1 − √(xⱼ/xᵢ)). At an edge a cell is its own
// neighbour, which adds nothing to that and keeps V constant.
func (r *rootRoughness) split(first int, xU, v []float64) {
	var total float64
	clear(xU)
	stride := len(r.root)
	for axis, n := range r.shape {
		if stride /= n; n == 1 {
			continue
		}
		total += 2 * r.stiffness[axis]
		// Each run of cells lies wholly at one end of the axis, or between them.
		for done := 0; done < len(xU); {
			at := first + done
			within, before, after, end := at%(n*stride), stride, stride, (n-1)*stride
			if within < stride {
				before, end = 0, stride
			} else if within >= end {
				after, end = 0, n*stride
			}
			run := xU[done:min(len(xU), done+end-within)]
			vec.CombineHere(run, 1, run, r.stiffness[axis], r.root[at-before:][:len(run)])
			vec.CombineHere(run, 1, run, r.stiffness[axis], r.root[at+after:][:len(run)])
			done += len(run)
		}
	}
	vec.MulHere(xU, xU, r.root[first:][:len(xU)])
	vec.Fill(v, total)
}
