package lsq

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/denoise"
	"github.com/cauchy/cauchy/internal/kernels/conv"
	"github.com/cauchy/cauchy/internal/kernels/fft"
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
	blurred []float64 // H x on the grid. Like all that follow, it has one channel after another.
	e, work []float64
	gaps    []gap
	inverse fft.Tile // The spectrum of K.
	spare   []float64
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
	grids := func() []float64 { return make([]float64, blur.Channels*t.Size) }
	return &blurStep{
		parabolas: misfit, torus: t, weight: weight * data.factor,
		x: sys.ModelVector(), blurred: grids(), e: grids(), work: grids(), inverse: fft.NewTile(t.Size), spare: make([]float64, t.Size),
	}
}

// filter convolves or correlates each channel in place. Two travel as one complex array.
func (b *blurStep) filter(grids []float64, filter func(t, spectrum fft.Tile), spectrum fft.Tile) {
	for size := b.torus.Size; len(grids) > 0; grids = grids[min(2*size, len(grids)):] {
		pair := fft.Tile{Re: grids[:size], Im: b.spare}
		if len(grids) > size {
			pair.Im = grids[size : 2*size]
		} else {
			clear(pair.Im)
		}
		filter(pair, spectrum)
	}
}

// eachLine visits the lines of a window, by their places in the grids and in an array.
func (b *blurStep) eachLine(w conv.Window, visit func(cell, index, length int)) {
	for first, index := 0, 0; first < len(b.e); first += b.torus.Size {
		for _, start := range w.Starts {
			visit(first+start, index, w.Width())
			index += w.Width()
		}
	}
}

// blur sets the grids to H x.
func (b *blurStep) blur(grids, x []float64) {
	clear(grids)
	b.eachLine(b.torus.Model, func(cell, j, n int) { copy(grids[cell:], x[j:j+n]) })
	b.filter(grids, b.torus.Plan.Filter, b.torus.Transfer)
}

func (b *blurStep) begin([]float64) { b.blur(b.blurred, b.sys.X) }

func (b *blurStep) fit(v []float64, rho float64) []float64 {
	t, stiffest := b.torus, 1.0
	if b.curvature != nil {
		stiffest = max(slices.Max(b.curvature), epsilon)
	}
	rho /= b.weight * b.weight * stiffest
	for i := range t.Size {
		b.inverse.Re[i] = 1 / (t.Gain(i) + rho)
	}
	b.placeData(rho, stiffest)
	b.blur(b.e, v)
	vec.Combine(b.e, 1, b.blurred, -1, b.e)
	b.filter(b.e, t.Plan.Filter, b.inverse)
	b.fillGaps()
	vec.AddScaled(b.blurred, -rho, b.e) // H HᵀK is 1 − ρK.
	b.filter(b.e, t.Plan.FilterAdjoint, t.Transfer)
	b.eachLine(t.Model, func(cell, j, n int) { vec.CombineHere(b.x[j:j+n], 1, v[j:j+n], 1, b.e[cell:cell+n]) })
	return b.x
}

// placeData writes the data over blurred, and lists the gaps.
func (b *blurStep) placeData(rho, stiffest float64) {
	data, next := b.sys.stack.data(), 0
	b.gaps = b.gaps[:0]
	skipTo := func(cell int) {
		for ; next < cell; next++ {
			b.gaps = append(b.gaps, gap{cell: next})
		}
	}
	b.eachLine(b.torus.Data, func(cell, first, n int) {
		skipTo(cell)
		for i := first; i < first+n; i, next = i+1, next+1 {
			target, d := data.target[i], 1.0
			if b.curvature != nil {
				target, d = target-b.minimum[i], b.curvature[i]/stiffest
			}
			if data.weights != nil && data.weights[i] == 0 {
				d = 0
			}
			if d > 0 {
				b.blurred[next] = target / b.weight
			}
			if d < 1 {
				b.gaps = append(b.gaps, gap{cell: next, price: d / (1 - d) / rho})
			}
		}
	})
	skipTo(len(b.blurred))
}

// fillGaps moves blurred in the gaps to lower rᵀK r plus the prices, where e holds
// K r for r = blurred − H v. Its preconditioner is the diagonal.
func (b *blurStep) fillGaps() {
	const steps = 4
	scale := floats.Sum(b.inverse.Re) / float64(b.torus.Size)
	var squares float64
	for k := range b.gaps {
		g := &b.gaps[k]
		g.downhill = -b.e[g.cell]
		g.direction = g.downhill / (scale + g.price)
		squares += g.downhill * g.direction
	}
	for step := 0; step < steps && squares > 0; step++ {
		clear(b.work)
		for _, g := range b.gaps {
			b.work[g.cell] = g.direction
		}
		b.filter(b.work, b.torus.Plan.Filter, b.inverse)
		var curvature, next float64
		for _, g := range b.gaps {
			curvature += g.direction * (b.work[g.cell] + g.price*g.direction)
		}
		alpha := ratio(squares, curvature)
		vec.AddScaled(b.e, alpha, b.work)
		for k := range b.gaps {
			g := &b.gaps[k]
			b.blurred[g.cell] += alpha * g.direction
			g.downhill -= alpha * (b.work[g.cell] + g.price*g.direction)
			next += g.downhill * g.downhill / (scale + g.price)
		}
		for k := range b.gaps {
			g := &b.gaps[k]
			g.direction = g.downhill/(scale+g.price) + next/squares*g.direction
		}
		squares = next
	}
}

// shares are those of HᵀH/(HᵀH + ρ), as if no datum were missing.
func (b *blurStep) shares(prior *denoise.Prior, rho float64) denoise.Spectrum {
	t := b.torus
	for i := range t.Size {
		b.inverse.Re[i] = t.Gain(i) / (t.Gain(i) + rho/b.weight/b.weight)
	}
	kernel := b.work[:t.Size]
	clear(kernel)
	kernel[0] = 1
	b.filter(kernel, t.Plan.Filter, b.inverse)
	rows, cols := 1, t.Shape[len(t.Shape)-1]
	if len(t.Shape) > 1 {
		rows = t.Shape[len(t.Shape)-2]
	}
	return prior.SharesOf(func(dy, dx int) float64 { return kernel[(dy+rows)%rows*cols+(dx+cols)%cols] })
}

func (b *blurStep) memory() Memory { return Memory{Model: [][]float64{b.blurred}} }
