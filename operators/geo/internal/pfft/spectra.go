package pfft

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/pool"
)

// A wave is the places of a wavenumber and of its negative in a transformed tile.
// The spectrum of a real plane has a value for each wave.
type wave struct{ at, mirror int32 }

// waves lists them in rings of rising wavenumber, so that a smooth plane's spectrum can be
// cut short. Within a ring they keep the tile's order, for the cache's sake.
func (p *Plan) waves(transform *fft.Plan) []wave {
	// The transform's order shows in the phases of a shifted impulse.
	tile := fft.NewTile(p.size())
	frequencies := func(period, stride int) (at, mirrors []int) {
		clear(tile.Re)
		clear(tile.Im)
		tile.Re[stride%p.size()] = 1
		transform.Transform(tile)
		at, mirrors = make([]int, period), make([]int, period)
		places := make([]int, period)
		for i := range at {
			at[i] = int(math.Round(math.Atan2(tile.Im[i*stride], tile.Re[i*stride]) / (2 * math.Pi) * float64(period)))
			places[(period+at[i])%period] = i
		}
		for i, k := range at {
			mirrors[i] = places[(period-k)%period]
		}
		return at, mirrors
	}
	kx, mirrorX := frequencies(p.x.period, 1)
	ky, mirrorY := frequencies(p.y.period, p.x.period)
	lengthX, lengthY := float64(p.x.period)*p.x.step, float64(p.y.period)*p.y.step
	aspect := 0.0
	if lengthY > 0 {
		aspect = lengthX / lengthY
	}
	var rings [128][]wave
	for at := range p.size() {
		i, j := at%p.x.period, at/p.x.period
		if mirror := mirrorY[j]*p.x.period + mirrorX[i]; at <= mirror {
			ring := min(int(3*math.Log2(1+math.Hypot(float64(kx[i]), aspect*float64(ky[j])))), len(rings)-1)
			rings[ring] = append(rings[ring], wave{int32(at), int32(mirror)})
		}
	}
	var waves []wave
	for _, ring := range rings {
		waves = append(waves, ring...)
	}
	return waves
}

// analyse transforms the tile, and sets a and b, which are equally long, to twice the spectra of its two planes.
func (o *Operator) analyse(a, b []complex128, tile fft.Tile) {
	o.transform.Transform(tile)
	for i, w := range o.waves[:len(a)] {
		re, im, mirrorRe, mirrorIm := tile.Re[w.at], tile.Im[w.at], tile.Re[w.mirror], tile.Im[w.mirror]
		a[i], b[i] = complex(re+mirrorRe, im-mirrorIm), complex(im+mirrorIm, mirrorRe-re)
	}
}

// synthesise undoes analyse, but for a factor of twice the tile's size.
func (o *Operator) synthesise(tile fft.Tile, a, b []complex128) {
	if len(a) < len(o.waves) {
		clearTile(tile)
	}
	for i, w := range o.waves[:len(a)] {
		u, v := a[i], b[i]
		tile.Re[w.at], tile.Im[w.at] = real(u)-imag(v), imag(u)+real(v)
		tile.Re[w.mirror], tile.Im[w.mirror] = real(u)+imag(v), real(v)-imag(u)
	}
	o.transform.Restore(tile)
}

func clearTile(tile fft.Tile) {
	clear(tile.Re)
	clear(tile.Im)
}

// A tap puts a cell of a table into a periodic kernel.
type tap struct {
	cell, place int
	weight      float64
}

// taps returns the edges of the cells that a node sees, and their places in the kernel. Lags
// that no station needs blend one end into the other, as a jump would spread over all wavenumbers.
func (a *axis) taps(even bool) (edges []float64, taps []tap) {
	gap := a.period - (a.cells + a.nodes - 1)
	lo, hi := math.MaxInt, math.MinInt
	for lag := 1 - a.cells - gap; lag < a.nodes+gap; lag++ {
		t := tap{cell: -lag - a.first, place: (lag + a.period) % a.period, weight: 1}
		if even {
			t.cell = max(t.cell, -t.cell)
		}
		if past := max(1-a.cells-lag, lag+1-a.nodes); past > 0 {
			t.weight = math.Erfc(5.4*(float64(past)/float64(gap+1)-0.5)) / 2 // It ends within 10⁻⁴ of 0 and 1.
		}
		taps, lo, hi = append(taps, t), min(lo, t.cell), max(hi, t.cell)
	}
	for i := range taps {
		taps[i].cell -= lo
	}
	return a.edges(nil, lo, hi+1, 0), taps
}

// findSpectra transforms the kernel from each layer to each level.
func (o *Operator) findSpectra(field Field) {
	x, tapsX := o.x.taps(field.Even)
	y, tapsY := o.y.taps(field.Even)
	o.spectra = make([][][]complex64, len(o.rungs))
	scale := 1 / float64(4*o.size()) // for analysing both kernel and model
	pool.Do(pool.Parts(len(o.rungs), 1), func(part pool.Part) {
		cells, tile := table{Field: field, x: x, y: y}, fft.NewTile(o.size())
		pair := [2][]complex128{make([]complex128, len(o.waves)), make([]complex128, len(o.waves))}
		for level, end := part.Range(len(o.rungs)); level < end; level++ {
			z := o.elevation(level)
			cells.start(z - o.z[0])
			for first := 0; first < o.layers(); first += 2 {
				clearTile(tile)
				planes := [][]float64{tile.Re, tile.Im}[:min(2, o.layers()-first)]
				for i, plane := range planes {
					entries := cells.next(z - o.z[first+i+1])
					for _, ty := range tapsY {
						to, from, weight := plane[ty.place*o.x.period:], entries[ty.cell*(len(x)-1):], scale*ty.weight
						for _, tx := range tapsX {
							to[tx.place] += weight * tx.weight * from[tx.cell]
						}
					}
				}
				o.analyse(pair[0], pair[1], tile)
				for i := range planes {
					o.spectra[level] = append(o.spectra[level], shortened(pair[i]))
				}
			}
		}
	})
}

// shortened returns a spectrum without its negligible tail.
func shortened(spectrum []complex128) []complex64 {
	power := func(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }
	spare := 0.0
	for _, v := range spectrum {
		spare += negligible * negligible * power(v)
	}
	n := len(spectrum)
	for ; n > 0 && power(spectrum[n-1]) <= spare; n-- {
		spare -= power(spectrum[n-1])
	}
	short := make([]complex64, n)
	for i := range short {
		short[i] = complex64(spectrum[i])
	}
	return short
}
