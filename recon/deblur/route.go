package deblur

import (
	"context"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/regularize"
)

// countsPhotons reports whether the method is one for photon counts alone.
func (o Options) countsPhotons() bool {
	_, is := o.Settings.Method.(lsq.RichardsonLucy)
	return is
}

// demandsExposure reports whether the options say that the image is no photograph.
func (o Options) demandsExposure() bool {
	return o.countsPhotons() || o.NoiseModel == NoisePhoton || o.Gain > 0 || o.ReadNoise != nil || o.Background != nil ||
		o.Scene == ScenePoints || o.Scene == SceneBoth
}

// mayBeExposure reports whether that is left for the data to say. Colour and gamma are a
// camera's work, and the other priors and exact data have no use for a detector's noise.
func (p *problem) mayBeExposure() bool {
	const safeUnit = 1e100 // whose variances do not overflow
	return p.image.channels() == 1 && p.image.linear() && p.Prior == PriorTV && p.Noise >= 0 && p.image.longAxes() <= 3 &&
		p.unit < safeUnit && p.unit > 1/safeUnit && (p.Scene == "" || p.NoiseModel == "" && p.Noise == 0) &&
		(p.Settings.Checkpoint == "" || checkpoint.PeekText(p.Settings.Checkpoint, nil, 0) != photographRun)
}

// route returns the image's first channel as an exposure, or nil if it is to be restored as a photograph.
func (p *problem) route(ctx context.Context) (*exposure, error) {
	demanded := p.demandsExposure()
	if p.varying != nil || !demanded && !p.mayBeExposure() {
		return nil, nil
	}
	if !demanded && p.whites > p.count/4 { // The background is clipped, which no detector's noise describes.
		return nil, nil
	}
	e, err := p.newExposure(0)
	switch {
	case err != nil || demanded:
		return e, err
	case e.fit.Sigma == 0 && e.gain == 0 || e.clippedAtBlack():
		return nil, nil
	case e.fit.Counts, e.hazy() && !p.signed(e.fit.Sigma):
		return e, nil
	case p.Scene != "" || p.image.longAxes() != 2 || len(e.squeezed().Shape) != 2:
		return nil, nil
	}
	if stars, err := e.showsStars(context.WithoutCancel(ctx)); err != nil || !stars {
		return nil, err
	}
	return e, nil
}

// clippedAtBlack reports whether many values are at black, and yet others less than half a photon
// above it. Counts of zero are not like that; noise that was cut off is.
func (e *exposure) clippedAtBlack() bool {
	black, at, near := e.image.Black, 0, 0
	for i := 0; black < e.image.White && i < len(e.data); i++ {
		if v := e.data[i]; v <= black {
			at++
		} else if v < black+e.gain/2 {
			near++
		}
	}
	return at > len(e.data)/20 && (e.gain == 0 || near > 0)
}

// showsStars reports whether the highest peaks around the picture's brightest place are
// points, and make much of its contrast. A photograph has points too, but they are faint beside its edges.
func (e *exposure) showsStars(ctx context.Context) (bool, error) {
	const side, peaks = 256, 24
	whole := e.squeezed()
	rows, cols := whole.Shape[0], whole.Shape[1]
	brightest, most := 0, math.Inf(-1)
	for i := range len(e.data) - cols - 1 {
		if v := min(e.data[i], e.data[i+cols+1]); v > most { // which a hot pixel is not
			brightest, most = i, v
		}
	}
	part := whole
	part.Shape, part.Data = []int{min(rows, side), min(cols, side)}, nil
	top, left := min(max(brightest/cols-side/2, 0), rows-part.Shape[0]), min(max(brightest%cols-side/2, 0), cols-part.Shape[1])
	for i := range part.Shape[0] {
		part.Data = append(part.Data, e.data[(top+i)*cols+left:][:part.Shape[1]]...)
	}
	values := slices.DeleteFunc(slices.Clone(part.Data), math.IsNaN)
	if slices.Sort(values); len(values) == 0 {
		return false, nil
	}
	contrast := most - values[len(values)/10]
	if values[len(values)/2]-values[len(values)/10] > contrast/10+2*e.fit.Sigma { // Half of the picture is well lit, so it is no sky.
		return false, nil
	}
	found, err := part.Points(ctx, e.fit.Detector, regularize.PointSearch{Most: peaks})
	if err != nil || slices.Max(found.Light) < contrast/3 {
		return false, err
	}
	return len(found.Sources) > 2*found.Extended, nil
}
