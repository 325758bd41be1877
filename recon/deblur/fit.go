package deblur

import (
	"github.com/cauchy/cauchy/internal/kernels/fft"
	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// fit is the data step of a plug-in prior. It sets x to the minimum of
//
//	‖H x − data‖² + pull·‖x − z‖²
//
// over the data that are not missing, and updates blurred. z may be x itself.
//
// With all data present, x = z + Hᵀ(H Hᵀ + pull)⁻¹(data − H z). Missing data get
// the values that make that correction least, by a few conjugate-gradient steps
// from what blurred held.
func (t *tile) fit(z [][]float64, pull float64) {
	for c := range z {
		copy(t.x[c], z[c])
		t.tieUp(t.x[c])
	}
	spectrum, residual := t.borrow(), t.planes()
	defer t.spare.Put(spectrum)
	t.filter(residual, t.x, t.transfer)
	gaps := make([][]int, len(z))
	for c, plane := range residual {
		for i, v := range t.blurred[c] {
			if b := t.data[c][i]; binds(t.readings[c][i], v, b) {
				v = b
			} else {
				gaps[c] = append(gaps[c], i)
			}
			plane[i] = v - plane[i]
		}
	}
	for i := range t.size {
		spectrum.Re[i], spectrum.Im[i] = 1/(t.gain(i)+pull), 0
	}
	t.fillGaps(residual, gaps, *spectrum)
	for i, inverse := range spectrum.Re {
		spectrum.Re[i], spectrum.Im[i] = inverse*t.transfer.Re[i], -inverse*t.transfer.Im[i]
	}
	t.filter(residual, residual, *spectrum)
	for c := range residual {
		vec.CombineHere(t.x[c], 1, t.x[c], 1, residual[c])
	}
	t.filter(t.blurred, t.x, t.transfer)
}

// fillGaps lowers rᵀK r by changing r in the gaps, for the K of that spectrum.
func (t *tile) fillGaps(r [][]float64, gaps [][]int, spectrum fft.Tile) {
	const steps = 4
	count := 0
	for _, list := range gaps {
		count += len(list)
	}
	if count == 0 {
		return
	}
	work := t.planes()
	each := func(visit func(c, i, k int)) {
		k := 0
		for c, list := range gaps {
			for _, i := range list {
				visit(c, i, k)
				k++
			}
		}
	}
	downhill, direction, product := make([]float64, count), make([]float64, count), make([]float64, count)
	t.filter(work, r, spectrum)
	each(func(c, i, k int) { downhill[k] = -work[c][i] })
	squares := vec.Scale(direction, 1, downhill)
	for range steps {
		for _, plane := range work {
			clear(plane)
		}
		each(func(c, i, k int) { work[c][i] = direction[k] })
		t.filter(work, work, spectrum)
		each(func(c, i, k int) { product[k] = work[c][i] })
		curvature := vec.Dot(direction, product)
		if !(curvature > 0) {
			return
		}
		length := squares / curvature
		each(func(c, i, k int) { r[c][i] += length * direction[k] })
		next := vec.AddScaled(downhill, -length, product)
		vec.Combine(direction, 1, downhill, next/squares, direction)
		squares = next
	}
}
