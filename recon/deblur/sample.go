package deblur

import (
	"math"

	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

// measure returns the noise and the weight, in the units of the tiles.
func (p *problem) measure() (regularize.SpectralFit, error) {
	if p.varying != nil {
		return p.measureLocally()
	}
	samples, err := p.samples()
	if err != nil {
		return regularize.SpectralFit{}, err
	}
	sigma := min(max(p.Noise/p.unit, -1), math.MaxFloat32)
	return regularize.Spectral{Sigma: sigma, MinSigma: p.rounding(samples), InexactPSF: p.EstimatedPSF}.Fit(samples...)
}

// samples poses the windows.
func (p *problem) samples() ([]lsq.Problem, error) {
	windows := p.windows()
	samples := make([]lsq.Problem, size(windows.counts()))
	for i := range samples {
		t, err := p.cut(nil, windows.place(i))
		if err != nil {
			return nil, err
		}
		for k, w := range t.Weights {
			t.Weights[k] = math.Ceil(min(w, 1)) // A spectrum knows only gaps.
		}
		samples[i] = t.Problem
	}
	return samples, nil
}

// windows are spread evenly over the image, so that measuring a large one costs little.
func (p *problem) windows() layout {
	shape, long := p.image.Shape, max(p.image.longAxes(), 1)
	side, most := int(math.Pow(1<<16, 1/float64(long))+0.5), max(2, 6-long)
	l := layout{spans: make([][]span, len(shape))}
	for axis, n := range shape {
		width := min(n, max(side, (6-min(long, 4))*p.psf.Shape[axis]))
		// A taper hides each window's rim, so they may overlap by half.
		count := min((2*n+width/2)/width-1, most)
		for i := range count {
			l.spans[axis] = append(l.spans[axis], span{origin: (n - width) * i / max(count-1, 1), data: interval{0, width}})
		}
	}
	return l
}

// rounding returns the error of storing the image in 8-bit steps between Black
// and White, or 0 if it is finer. In smooth areas no roughness shows that error.
func (p *problem) rounding(samples []lsq.Problem) float64 {
	black, white := p.image.Black/p.unit, p.image.White/p.unit
	step := (white - black) / 255
	if !(step > 0) || math.IsInf(step, 0) {
		return 0
	}
	for _, sample := range samples {
		for _, v := range sample.B {
			if level := (v - black) / step; v != 0 && black < v && v < white && math.Abs(level-math.Round(level)) > 1e-3 {
				return 0
			}
		}
	}
	return step / math.Sqrt(12)
}
