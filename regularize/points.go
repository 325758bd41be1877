package regularize

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/cauchy/cauchy/regularize/internal/points"
)

// A PointSearch steers [Exposure.Points]. The zero value works.
type PointSearch struct {
	// OnlyPoints takes every significant peak for a point, as suits a crowded field with nothing extended.
	OnlyPoints bool

	// Most, unless 0, limits the search to that many of the highest peaks.
	Most int

	// Observer is called after each round of fitting with the points' light, which it must not keep or change.
	Observer func(light []float64)
}

// A Point is a source that the PSF does not resolve. Pixel centres are at whole positions.
type Point struct{ Row, Col, Flux float64 }

// Points is what [Exposure.Points] finds.
type Points struct {
	// Sources include any just outside the frame.
	Sources []Point

	// Light is what they add to each datum.
	Light []float64

	// Width is that of their images over that of the PSF, or 1 if they do not show it.
	Width float64

	// Extended is the number of significant peaks that proved not to be points.
	Extended int
}

// Points finds the stars or beads in a picture, and measures them on whatever smooth light
// lies under them. Nothing shrinks their fluxes.
//
//  1. A filter that is matched to the PSF, and blind to a quadratic, finds peaks in the residual.
//  2. Each source's flux, position and width are fitted in turn, with its neighbours subtracted
//     and the weights that d gives the model. The two steps are repeated (Stetson 1987).
//  3. A source stands if it beats, by 2 ln n + 4 in χ² for n pixels, the smooth background alone,
//     and if a wider blob does no better. The background's roughness is that of the greatest
//     marginal likelihood around each source.
//
// It finds nothing in a picture less than about four FWHM wide, or eight if the FWHM is over 16 pixels.
// If ctx ends, it
// returns the sources that it is sure of so far.
func (e Exposure) Points(ctx context.Context, d Detector, search PointSearch) (Points, error) {
	data, _, err := e.arrays()
	if err != nil {
		return Points{}, err
	}
	noise, err := d.noise(data.Unit)
	if err != nil {
		return Points{}, err
	}
	if len(e.Shape) != 2 || len(e.PSFShape) != 2 {
		return Points{}, fmt.Errorf("regularize: Points needs a picture and a PSF of two axes, not of shapes %v and %v", e.Shape, e.PSFShape)
	}
	if noise.Gain == 0 && !(noise.Intercept > 0) {
		return Points{}, errors.New("regularize: Points needs a detector with a gain or a read noise")
	}
	s := points.Search{Rows: e.Shape[0], Cols: e.Shape[1], PSFRows: e.PSFShape[0], PSFCols: e.PSFShape[1], OnlyPoints: search.OnlyPoints, Most: search.Most}
	sum := 0.0
	for _, v := range e.PSF {
		sum += v
	}
	if !(sum > 0) {
		return Points{}, fmt.Errorf("regularize: Points needs a PSF with a positive sum, not %v", sum)
	}
	for _, v := range e.PSF {
		s.PSF = append(s.PSF, v/sum)
	}
	// Noise that neighbours share averages out more slowly. Under a photon a pixel, it has long tails.
	shared := (1 + 2*d.Correlation) * (1 + 2*d.Correlation)
	s.Variance = func(mean float64) float64 {
		return shared * max(noise.Gain*mean+noise.Intercept, noise.Gain*noise.Gain, noise.Intercept/100)
	}
	scaled := make([]float64, len(e.Data))
	for i, v := range e.Data {
		if scaled[i] = v / data.Unit; math.IsInf(v, 0) {
			scaled[i] = math.NaN()
		}
	}
	res := Points{Light: make([]float64, len(scaled))}
	restore := func(light []float64) {
		for i, v := range light {
			res.Light[i] = v * data.Unit
		}
	}
	if search.Observer != nil {
		s.Observer = func(light []float64) { restore(light); search.Observer(res.Light) }
	}
	found, err := s.Run(ctx, scaled)
	if err != nil {
		return Points{}, fmt.Errorf("regularize: Points: %w", err)
	}
	restore(found.Light)
	for _, p := range found.Sources {
		res.Sources = append(res.Sources, Point{p.Row, p.Col, p.Flux * data.Unit})
	}
	res.Width, res.Extended = found.Width, found.Rejected
	return res, nil
}
