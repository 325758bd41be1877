package lsq

import (
	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/patch"
	"github.com/cauchy/cauchy/internal/kernels/pool"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// blurGrids do a [blurStep]'s work in frequency, in one precision.
type blurGrids[T fft.Float] struct {
	*blurStep
	plan              *fft.PlanOf[T]
	transfer, adjoint fft.TileOf[T] // The spectra of H and Hᵀ.
	inverse           fft.TileOf[T] // That of K.

	// A plane for each channel, and a spare if they are odd. Two travel as one complex array.
	e    [][]T
	work [][]T

	// Each adds scale·src: to dst, or for takeOut to base.
	putIn     func(dst []T, scale float64, src []float64)
	takeOut   func(dst, base []float64, src []T, scale float64)
	addScaled func(dst []T, scale T, src []T)
}

func newSingleGrids(b *blurStep) *blurGrids[float32] {
	g := newBlurGrids(b, fft.NewPlanOf[float32](b.torus.Shape))
	g.putIn = func(dst []float32, scale float64, src []float64) { patch.Narrow(dst, dst, src, 0, scale) }
	g.takeOut, g.addScaled = patch.Widen, patch.AddScaled
	return g
}

func newDoubleGrids(b *blurStep) *blurGrids[float64] {
	g := newBlurGrids(b, b.torus.Plan)
	g.takeOut = func(dst, base, src []float64, scale float64) { vec.CombineHere(dst, 1, base, scale, src) }
	g.putIn = func(dst []float64, scale float64, src []float64) { g.takeOut(dst, dst, src, scale) }
	g.addScaled = g.putIn
	return g
}

func newBlurGrids[T fft.Float](b *blurStep, plan *fft.PlanOf[T]) *blurGrids[T] {
	tile := func() fft.TileOf[T] { return fft.NewTileOf[T](b.torus.Size) }
	g := &blurGrids[T]{blurStep: b, plan: plan, transfer: tile(), adjoint: tile(), inverse: tile()}
	g.adjoint.Re = g.transfer.Re
	for i, re := range b.torus.Transfer.Re {
		im := T(b.torus.Transfer.Im[i])
		g.transfer.Re[i], g.transfer.Im[i], g.adjoint.Im[i] = T(re), im, -im
	}
	for len(g.e) < len(b.gaps) {
		e, work := tile(), tile()
		g.e, g.work = append(g.e, e.Re, e.Im), append(g.work, work.Re, work.Im)
	}
	return g
}

// filter takes each channel through before, a convolution in place, and after. Any of
// the two may be nil. A pair of channels goes the whole way while it is in the cache.
func (g *blurGrids[T]) filter(planes [][]T, spectrum fft.TileOf[T], before, after func(channel int)) {
	for first := 0; first < len(planes); first += 2 {
		both := func(visit func(channel int)) {
			if visit != nil {
				pool.Do(min(2, len(g.gaps)-first), func(part pool.Part) { visit(first + part.Index) })
			}
		}
		if first+1 == len(g.gaps) {
			clear(planes[first+1])
		}
		both(before)
		g.plan.FilterShared(fft.TileOf[T]{Re: planes[first], Im: planes[first+1]}, spectrum)
		both(after)
	}
}

// eachLine visits a channel's lines of the model, in e and by their place in a vector.
func (g *blurGrids[T]) eachLine(channel int, visit func(line []T, lo, hi int)) {
	model := g.torus.Model
	for i, cell := range model.Starts {
		lo := (channel*len(model.Starts) + i) * model.Width()
		visit(g.e[channel][cell:][:model.Width()], lo, lo+model.Width())
	}
}

// blurInto sets e to H x, and then calls after with each channel's part of blurred.
func (g *blurGrids[T]) blurInto(x []float64, after func(e []T, blurred []float64)) {
	g.filter(g.e, g.transfer, func(c int) {
		clear(g.e[c])
		g.eachLine(c, func(line []T, lo, hi int) { g.putIn(line, 1, x[lo:hi]) })
	}, func(c int) { after(g.e[c], g.blurredOf(c)) })
}

func (g *blurGrids[T]) blurredOf(channel int) []float64 {
	return g.blurred[channel*g.torus.Size:][:g.torus.Size]
}

// blur sets blurred to H x.
func (g *blurGrids[T]) blur(x []float64) {
	clear(g.blurred)
	g.blurInto(x, func(e []T, blurred []float64) { g.takeOut(blurred, blurred, e, 1) })
}

// fit sets x to the map of v, and blurred to H x.
func (g *blurGrids[T]) fit(v []float64, rho float64) {
	var trace float64
	for i, re := range g.transfer.Re {
		k := 1 / (re*re + g.transfer.Im[i]*g.transfer.Im[i] + T(rho))
		g.inverse.Re[i], trace = k, trace+float64(k)
	}
	g.blurInto(v, func(e []T, blurred []float64) { g.putIn(e, -1, blurred) })
	g.filter(g.e, g.inverse, nil, nil)
	g.fillGaps(trace / float64(g.torus.Size))
	g.filter(g.e, g.adjoint,
		func(c int) { g.takeOut(g.blurredOf(c), g.blurredOf(c), g.e[c], rho) }, // H HᵀK is 1 − ρK.
		func(c int) { g.eachLine(c, func(line []T, lo, hi int) { g.takeOut(g.x[lo:hi], v[lo:hi], line, -1) }) })
}

// fillGaps moves blurred in the gaps to lower rᵀK r plus the prices, where e holds
// −K r for r = blurred − H v. Its preconditioner is K's diagonal with the prices.
func (g *blurGrids[T]) fillGaps(diagonal float64) {
	const steps = 4
	// sum adds up what each channel returns, in order.
	sums := make([]float64, len(g.gaps))
	sum := func(of func(c int, gaps []gap) float64) (total float64) {
		pool.Do(len(sums), func(part pool.Part) { sums[part.Index] = of(part.Index, g.gaps[part.Index]) })
		for _, s := range sums {
			total += s
		}
		return total
	}
	squares := sum(func(c int, gaps []gap) (squares float64) {
		for k := range gaps {
			at := &gaps[k]
			at.downhill = float64(g.e[c][at.cell])
			squares += at.downhill * at.downhill / (diagonal + at.price)
		}
		return squares
	})
	for step, beta := 0, 0.0; step < steps && squares > 0; step++ {
		g.filter(g.work, g.inverse, func(c int) {
			clear(g.work[c])
			for k := range g.gaps[c] {
				at := &g.gaps[c][k]
				at.direction = at.downhill/(diagonal+at.price) + beta*at.direction
				g.work[c][at.cell] = T(at.direction)
			}
		}, nil)
		alpha := ratio(squares, sum(func(c int, gaps []gap) (curvature float64) {
			for _, at := range gaps {
				curvature += at.direction * (float64(g.work[c][at.cell]) + at.price*at.direction)
			}
			return curvature
		}))
		next := sum(func(c int, gaps []gap) (squares float64) {
			g.addScaled(g.e[c], T(-alpha), g.work[c])
			blurred := g.blurredOf(c)
			for k := range gaps {
				at := &gaps[k]
				blurred[at.cell] += alpha * at.direction
				at.downhill -= alpha * (float64(g.work[c][at.cell]) + at.price*at.direction)
				squares += at.downhill * at.downhill / (diagonal + at.price)
			}
			return squares
		})
		beta, squares = next/squares, next
	}
}

// shareKernel returns the kernel of HᵀH/(HᵀH + ρ), which lasts until the next step.
func (g *blurGrids[T]) shareKernel(rho float64) func(cell int) float64 {
	kernel := fft.TileOf[T]{Re: g.work[0], Im: g.work[1]}
	clear(kernel.Im)
	for i, re := range g.transfer.Re {
		gain := re*re + g.transfer.Im[i]*g.transfer.Im[i]
		kernel.Re[i] = gain / (gain + T(rho))
	}
	g.plan.Restore(kernel)
	return func(cell int) float64 { return float64(kernel.Re[cell]) / float64(g.torus.Size) }
}
