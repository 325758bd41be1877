package grid

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/kernels"
	"github.com/cauchy/cauchy/operators"
)

const (
	// order is the number of nodes that a place reads along x and y.
	order = 6

	// With fineSteps between nodes to a layer's depth, its field is interpolated to
	// sheetAccuracy, by Lagrange's remainder. Short of memory, coarseSteps must do.
	fineSteps, coarseSteps = 4, 2
	sheetAccuracy          = 1e-3

	// These bound a sheet's nodes, and so the memory and the time of a product.
	nodesPerStation, fewestNodes, mostNodes = 256, 1 << 18, 1 << 21
	mostLevels                              = 12
)

// finestStep is the least distance between a sheet's nodes that can be afforded.
func (f *frame) finestStep() float64 {
	nodes := min(max(nodesPerStation*float64(f.count), fewestNodes), mostNodes)
	return math.Sqrt((f.extent(0) + f.size) * (f.extent(1) + f.size) / nodes)
}

func (f *frame) shallowest() float64 { return coarseSteps * f.finestStep() }

// A sheet is a periodic lattice of sources that stands for several parallel layers: with a spectrum
// that is the sum of theirs, it has the same field statistically, at every height above the top one.
// Its unknowns are the sources' Hartley coefficients, which are white as the sources are.
type sheet struct {
	layers    []layer
	dipoles   *dipoles
	nx, ny    int
	step      float64
	transform *fft.Plan

	rowAt, columnAt []int // where the transform puts each wavenumber
}

// newSheet suits places that are at least the clearance above the top layer.
func newSheet(f *prior, layers []layer, clearance float64) *sheet {
	// The margin keeps the survey from feeling its periodic images.
	s, margin := &sheet{layers: layers, dipoles: f.dipoles, step: max(clearance/fineSteps, f.finestStep())}, max(f.size, 8*layers[0].depth)
	s.step = max(s.step, margin/math.Sqrt(mostNodes))
	s.nx = fft.Length(int((f.extent(0)+margin)/s.step)+order, true)
	s.ny = fft.Length(int((f.extent(1)+margin)/s.step)+order, false)
	s.transform = fft.NewPlan([]int{s.ny, s.nx})
	s.rowAt, s.columnAt = s.offsets(s.ny, s.nx), s.offsets(s.nx, 1)
	return s
}

// offsets reads the transform's order along one axis from the phases of a shifted impulse.
func (s *sheet) offsets(period, stride int) []int {
	tile, offsets := fft.NewTile(s.size()), make([]int, period)
	tile.Re[stride] = 1
	s.transform.Transform(tile)
	for i := range period {
		turns := -math.Atan2(tile.Im[i*stride], tile.Re[i*stride]) / (2 * math.Pi)
		offsets[(int(math.Round(turns*float64(period)))+period)%period] = i * stride
	}
	return offsets
}

func (s *sheet) size() int { return s.nx * s.ny }

// each visits every wavenumber in parallel, with its index and that of its opposite.
func (s *sheet) each(visit func(k, opposite int, kx, ky float64)) {
	wavenumber := func(i, n int) float64 { return 2 * math.Pi * float64((i+n/2)%n-n/2) / (float64(n) * s.step) }
	kernels.For(s.ny, 50*s.nx, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			for j := range s.nx {
				visit(i*s.nx+j, (s.ny-i)%s.ny*s.nx+(s.nx-j)%s.nx, wavenumber(j, s.nx), wavenumber(i, s.ny))
			}
		}
	})
}

// filters take the unknowns to the field's spectrum at some clearances. That of a layer's covariance
// is 2π·variance·(2·depth)² exp(−ks).
func (s *sheet) filters(clearances []float64) [][]float32 {
	filters := make([][]float32, len(clearances))
	for l := range filters {
		filters[l] = make([]float32, s.size())
	}
	s.each(func(index, opposite int, kx, ky float64) {
		if index > opposite {
			return
		}
		k, power := math.Hypot(kx, ky), 0.0
		for _, l := range s.layers {
			power += 8 * math.Pi * l.variance * l.depth * l.depth * math.Exp(-2*k*(l.depth-s.layers[0].depth))
		}
		if s.dipoles != nil {
			power *= s.dipoles.power(kx, ky)
		}
		for l, clearance := range clearances {
			gain := float32(math.Sqrt(power/float64(s.size())) / s.step * math.Exp(-k*clearance))
			filters[l][index], filters[l][opposite] = gain, gain
		}
	})
	return filters
}

// A sheetField is the operator from a sheet's unknowns to its field at some places. The field is
// continued to a few levels by the FFT, two at a time, and interpolated in x, y and height.
// It is not safe for concurrent use.
type sheetField struct {
	*sheet
	places [][3]float64 // x and y, and the logarithm of the clearance
	levels []float64    // logarithms too, in which the field is analytic within ±π/2 of the real axis
	gains  [][]float32
	tile   fft.Tile
}

// at returns the field at places whose third coordinate is their height above the top layer.
func (s *sheet) at(places [][3]float64) operators.Operator {
	f := &sheetField{sheet: s, tile: fft.NewTile(s.size())}
	low, high := math.Inf(1), math.Inf(-1)
	for _, at := range places {
		at[2] = math.Log(at[2])
		f.places, low, high = append(f.places, at), min(low, at[2]), max(high, at[2])
	}
	// Interpolation at Chebyshev's nodes converges by the size of that strip's Bernstein ellipse.
	half := max((high-low)/2, 1e-6)
	count := min(2*int(math.Ceil(-math.Log(sheetAccuracy/2)/math.Asinh(math.Pi/2/half)/2)), mostLevels)
	clearances := make([]float64, count)
	for l := range clearances {
		f.levels = append(f.levels, (low+high)/2+half*math.Cos(math.Pi*(float64(l)+0.5)/float64(count)))
		clearances[l] = math.Exp(f.levels[l])
	}
	f.gains = s.filters(clearances)
	return f
}

func (f *sheetField) Dims() (rows, cols int) { return len(f.places), f.size() }

func (f *sheetField) Apply(dst, x []float64) error {
	re, im := f.tile.Re, f.tile.Im
	clear(dst)
	for l := 0; l < len(f.levels); l += 2 {
		a, b := f.gains[l], f.gains[l+1]
		f.rows(func(row, mirror int) {
			for j, opposite := 0, 0; j < f.nx; j, opposite = j+1, f.nx-1-j {
				k, m, at := row*f.nx+j, mirror*f.nx+opposite, f.rowAt[row]+f.columnAt[j]
				even, odd := (x[k]+x[m])/2, (x[k]-x[m])/2
				re[at], im[at] = float64(a[k])*even-float64(b[k])*odd, float64(a[k])*odd+float64(b[k])*even
			}
		})
		f.transform.Restore(f.tile)
		kernels.For(len(dst), 300, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				s := f.stencil(i, l)
				for m, row := range s.rows {
					for n, column := range s.columns {
						dst[i] += s.y[m] * s.x[n] * (s.re*re[row+column] + s.im*im[row+column])
					}
				}
			}
		})
	}
	return nil
}

func (f *sheetField) Adjoint(dst, y []float64) error {
	re, im := f.tile.Re, f.tile.Im
	clear(dst)
	for l := 0; l < len(f.levels); l += 2 {
		clear(re)
		clear(im)
		for i, v := range y {
			s := f.stencil(i, l)
			for m, row := range s.rows {
				for n, column := range s.columns {
					share := s.y[m] * s.x[n] * v / 2
					re[row+column] += s.re * share
					im[row+column] += s.im * share
				}
			}
		}
		f.transform.Transform(f.tile)
		a, b := f.gains[l], f.gains[l+1]
		f.rows(func(row, mirror int) {
			for j, opposite := 0, 0; j < f.nx; j, opposite = j+1, f.nx-1-j {
				k, at, m := row*f.nx+j, f.rowAt[row]+f.columnAt[j], f.rowAt[mirror]+f.columnAt[opposite]
				dst[k] += float64(a[k])*(re[at]+re[m]+im[at]-im[m]) + float64(b[k])*(im[at]+im[m]-re[at]+re[m])
			}
		})
	}
	return nil
}

// rows visits each row of a spectrum, with that of the opposite wavenumbers, in parallel.
func (s *sheet) rows(visit func(row, mirror int)) {
	kernels.For(s.ny, 10*s.nx, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			visit(i, (s.ny-i)%s.ny)
		}
	})
}

// A stencil interpolates to a place from the two levels that share a transform.
type stencil struct {
	rows, columns [order]int
	x, y          [order]float64
	re, im        float64
}

func (f *sheetField) stencil(place, level int) (s stencil) {
	at := f.places[place]
	s.columns, s.x = periodicLagrange(at[0]/f.step, f.nx, 1)
	s.rows, s.y = periodicLagrange(at[1]/f.step, f.ny, f.nx)
	s.re, s.im = lagrange(f.levels, level, at[2]), lagrange(f.levels, level+1, at[2])
	return s
}

// lagrange returns the weight of node i in the polynomial through all of them.
func lagrange(nodes []float64, i int, at float64) float64 {
	above, below := 1.0, 1.0
	for j, node := range nodes {
		if j != i {
			above, below = above*(at-node), below*(nodes[i]-node)
		}
	}
	return above / below
}

// periodicLagrange returns the offsets and weights of the nodes around a place that is given in steps.
func periodicLagrange(at float64, period, stride int) (offsets [order]int, weights [order]float64) {
	first := math.Floor(at) - (order/2 - 1)
	t, node := at-first, (int(first)%period+period)%period
	for i := range offsets {
		if offsets[i], node = node*stride, node+1; node == period {
			node = 0
		}
	}
	t01, t23, t45 := t*(t-1), (t-2)*(t-3), (t-4)*(t-5)
	return offsets, [order]float64{
		(1 - t) * t23 * t45 / 120, t * t23 * t45 / 24,
		(3 - t) * t01 * t45 / 12, (t - 2) * t01 * t45 / 12,
		(5 - t) * t01 * t23 / 24, (t - 4) * t01 * t23 / 120,
	}
}
