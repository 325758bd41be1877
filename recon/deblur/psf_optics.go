package deblur

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// Moffat returns the blur of the atmosphere, (1 + r²/α²)^−β (Moffat 1969),
// integrated over each pixel. Its full width at half maximum is in pixels, and a
// lower β, above 1, gives heavier wings. It is cut off where it holds 99.7% of
// the light, or at 16 widths.
func Moffat(fwhm, beta float64) (PSF, error) {
	if !(fwhm > 0) || !(beta > 1) || math.IsInf(beta, 0) {
		return PSF{}, fmt.Errorf("deblur: a Moffat profile needs a positive width and a finite β above 1, not %v and %v", fwhm, beta)
	}
	alpha := moffatAlpha(beta) * fwhm
	radius := math.Ceil(min(alpha*math.Sqrt(math.Pow(0.003, 1/(1-beta))-1), 16*fwhm))
	return sampleRadial(radius, 2/fwhm, func(r float64) float64 { return math.Pow(1+r*r/(alpha*alpha), -beta) })
}

// moffatAlpha returns the α of a Moffat profile whose FWHM is 1.
func moffatAlpha(beta float64) float64 { return 0.5 / math.Sqrt(math.Expm1(math.Ln2/beta)) }

// Airy returns the diffraction pattern of a round aperture, integrated over each
// pixel. The resolution is λ/D in pixels, and obstruction is the share of the
// diameter D that a secondary mirror covers. It is cut off where it holds about
// 99% of the light, or at 40 λ/D.
func Airy(resolution, obstruction float64) (PSF, error) {
	if !(resolution > 0) || !(obstruction >= 0 && obstruction < 1) {
		return PSF{}, fmt.Errorf("deblur: an Airy pattern needs a positive λ/D and an obstruction from 0 to below 1, not %v and %v", resolution, obstruction)
	}
	// Beyond r λ/D lies 2 / (π² r (1 − obstruction)) of the light.
	radius := math.Ceil(resolution * min(20/(1-obstruction), 40))
	return sampleRadial(radius, 1/resolution, func(r float64) float64 {
		v := max(math.Pi*r/resolution, 1e-9)
		amplitude := (math.J1(v) - obstruction*math.J1(obstruction*v)) / v
		return amplitude * amplitude
	})
}

// sampleRadial integrates a round profile over the pixels of a square.
func sampleRadial(radius, bandwidth float64, profile func(r float64) float64) (PSF, error) {
	rule := pixelRule(bandwidth)
	return sample([]float64{radius, radius}, func(offset []float64) float64 {
		return rule.overPixel(offset[0], offset[1], profile)
	})
}

// A quadrature has the nodes and weights of a rule for integration.
type quadrature struct{ nodes, weights []float64 }

func gaussLegendre(n int, from, to float64) quadrature {
	q := quadrature{make([]float64, n), make([]float64, n)}
	quad.Legendre{}.FixedLocations(q.nodes, q.weights, from, to)
	return q
}

// pixelRule integrates across one pixel a function with up to so many cycles in it.
func pixelRule(bandwidth float64) quadrature {
	return gaussLegendre(2+int(math.Ceil(min(math.Pi*bandwidth, 62))), -0.5, 0.5)
}

// overPixel integrates a round profile over the pixel at y, x.
func (q quadrature) overPixel(y, x float64, profile func(r float64) float64) (sum float64) {
	for i, dy := range q.nodes {
		for j, dx := range q.nodes {
			sum += q.weights[i] * q.weights[j] * profile(math.Sqrt((y+dy)*(y+dy)+(x+dx)*(x+dx)))
		}
	}
	return sum
}
