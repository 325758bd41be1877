package lsq

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/denoise"
	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A blurStep is the data step for a convolution H, in frequency. With a datum in
// every cell of its periodic grid,
//
//	x = v + HᵀK (b − H v),  K = (H Hᵀ + ρ)⁻¹.
//
// Cells without one, beyond the frame or masked, get the values that make that
// correction least, by a few conjugate-gradient steps from where they were. A datum
// that a misfit plays down is moved too, at a price.
type blurStep struct {
	parabolas
	torus  *conv.Torus
	weight float64 // Of every datum that has one, with the system's factor.

	x       []float64
	blurred []float64 // H x on the grid, one channel after another.
	gaps    [][]gap   // For each channel.

	// Each is made when it is first needed.
	single *blurGrids[float32]
	double *blurGrids[float64]
}

// A gap is a cell whose value the step may choose.
type gap struct {
	cell                int
	price               float64 // D/(1 − D)/ρ for a datum of curvature D, on the square of its move.
	downhill, direction float64
}

// newBlurStep returns nil unless the system is a convolution of the prior's pictures
// with one weight for its data, and with borders that are unknown or periodic on its grid.
func newBlurStep(misfit parabolas, prior *denoise.Prior) *blurStep {
	sys, data := misfit.sys, misfit.sys.stack.data()
	blur, ok := conv.BlurOf(data.op)
	if !ok || len(sys.stack.blocks) > 1 || sys.misfit != nil && !sys.misfit.BoundedCurvature {
		return nil
	}
	weight := 1.0
	if data.weights != nil {
		weight = slices.Max(data.weights)
	}
	if weight == 0 || slices.ContainsFunc(data.weights, func(w float64) bool { return w != 0 && w != weight }) {
		return nil
	}
	t := blur.Torus()
	rows, cols := prior.Picture()
	if model := append([]int{1}, t.Model.Shape...); len(t.Ties) > 0 || !slices.Equal(model[len(model)-2:], []int{rows, cols}) {
		return nil
	}
	return &blurStep{
		parabolas: misfit, torus: t, weight: weight * data.factor,
		x: sys.ModelVector(), blurred: make([]float64, blur.Channels*t.Size), gaps: make([][]gap, blur.Channels),
	}
}

// blurSolver is [blurGrids] in either precision.
type blurSolver interface {
	blur(x []float64)
	fit(v []float64, rho float64)
	shareKernel(rho float64) func(cell int) float64
}

// grids returns those in single precision if its rounding cannot show, for that ρ and vector.
// The filter that follows rounds a picture as much. Between K and Hᵀ, rounding grows
// by the condition number, but is that of a residual.
func (b *blurStep) grids(rho float64, v []float64) blurSolver {
	const (
		mostCondition = 1 << 16
		leastNoise    = 0x1p-14 // Of the data's size.
		leastSize     = 1 << 14 // A smaller torus stays in the cache anyway.
		mostMagnitude = 0x1p20  // Within this factor of 1, products stay far inside float32's range.
	)
	sys, t := b.sys, b.torus
	if sys.maySingle && t.Size >= leastSize && t.Peak < mostCondition*rho {
		moderate := func(v float64) bool { return v > 1/mostMagnitude && v < mostMagnitude }
		size := math.Sqrt(t.Peak * vec.Dot(v, v) / float64(len(v)))
		noise := math.Sqrt(sys.terms[sys.denoiser()].Weight) / sys.units.b / b.weight
		if moderate(size) && moderate(t.Peak) && moderate(noise) && noise > leastNoise*size {
			if b.single == nil {
				b.single = newSingleGrids(b)
			}
			return b.single
		}
	}
	if b.double == nil {
		b.double = newDoubleGrids(b)
	}
	return b.double
}

func (b *blurStep) begin([]float64) { b.grids(b.torus.Peak, b.sys.X).blur(b.sys.X) }

func (b *blurStep) fit(v []float64, rho float64) []float64 {
	stiffest := 1.0
	if b.curvature != nil && b.sides == nil {
		stiffest = epsilon
		for _, d := range b.curvature {
			if d > stiffest {
				stiffest = d
			}
		}
	}
	rho /= b.weight * b.weight * stiffest
	pool.Do(len(b.gaps), func(part pool.Part) { b.placeData(part.Index, rho, stiffest) })
	b.grids(rho, v).fit(v, rho)
	return b.x
}

// placeData writes a channel's data over blurred, and lists its gaps.
func (b *blurStep) placeData(channel int, rho, stiffest float64) {
	t, data := b.torus, b.sys.stack.data()
	blurred, gaps, next := b.blurred[channel*t.Size:][:t.Size], b.gaps[channel][:0], 0
	gaps = slices.Grow(gaps, t.Size-len(t.Data.Starts)*t.Data.Width())
	skipTo := func(cell int) {
		for ; next < cell; next++ {
			gaps = append(gaps, gap{cell: next})
		}
	}
	n, scale := t.Data.Width(), 1/b.weight
	for line, cell := range t.Data.Starts {
		skipTo(cell)
		first, row := (channel*len(t.Data.Starts)+line)*n, blurred[cell:][:n]
		for j, target := range data.target[first:][:n] {
			if b.sides != nil && data.weights == nil && b.sides[first+j] == bothSides { // as most are
				row[j] = target * scale
				continue
			}
			d := stiffest
			if b.curvature != nil {
				target, d = target-b.minimum[first+j], b.curvature[first+j]
			}
			if data.weights != nil && data.weights[first+j] == 0 {
				d = 0
			}
			if d > 0 {
				row[j] = target * scale
			}
			if d < stiffest {
				gaps = append(gaps, gap{cell: cell + j, price: d / (stiffest - d) / rho})
			}
		}
		next += n
	}
	skipTo(t.Size)
	b.gaps[channel] = gaps
}

// shares are those of HᵀH/(HᵀH + ρ), as if no datum were missing.
func (b *blurStep) shares(prior *denoise.Prior, rho float64) denoise.Spectrum {
	t := b.torus
	rho /= b.weight * b.weight
	kernel := b.grids(rho, b.sys.X).shareKernel(rho)
	rows, cols := 1, t.Shape[len(t.Shape)-1]
	if len(t.Shape) > 1 {
		rows = t.Shape[len(t.Shape)-2]
	}
	return prior.SharesOf(func(dy, dx int) float64 { return kernel((dy+rows)%rows*cols + (dx+cols)%cols) })
}

func (b *blurStep) memory() Memory { return Memory{Model: [][]float64{b.blurred}} }
