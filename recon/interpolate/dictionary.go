package interpolate

import (
	"math"
	"math/cmplx"

	"github.com/cauchy/cauchy/internal/kernels/dense"
)

// slopeDensity times the lags is the number of slopes for each dominant period per
// trace: enough to resolve the highest frequencies.
const slopeDensity = 8.0 / 3

// driftLengths are the distances, in traces, over which flat events change. The
// first is none: noise.
var driftLengths = [...]float64{0, 2, 8, 32}

// planeWaves are the settings of one predictor.
type planeWaves struct {
	traces   int     // live ones in a window
	length   int     // of a patch in samples; even
	period   float64 // the dominant one, in samples
	steepest float64 // slope, in dominant periods per trace
	noise    noiseModel
	stages   []int // the increasing numbers of reweightings after which it predicts
}

// A noiseModel is what the options say of the noise.
type noiseModel struct {
	least    float64 // standard deviation, in the survey's scale
	strength float64 // multiplies the standard deviation in a prediction
}

// A dictionary has a matrix for each frequency. Its rows are the correlations between
// traces that each atom would cause: first the drifts, then a plane wave for each slope.
// Its columns are the real and the imaginary part for each lag.
type dictionary []*dense.Matrix[float32]

func newDictionary(p planeWaves, lags int) (dictionary, error) {
	side := int(math.Round(slopeDensity * p.steepest * float64(lags)))
	d := make(dictionary, p.length/2+1)
	for f := range d {
		var err error
		d[f], err = dense.New[float32](len(driftLengths)+2*side+1, 2*lags, func(atom int, row []float64) {
			var step complex128
			if atom < len(driftLengths) {
				step = complex(math.Exp(-1/driftLengths[atom]), 0)
			} else {
				slope := p.steepest * p.period * float64(atom-len(driftLengths)-side) / float64(side)
				step = cmplx.Rect(1, 2*math.Pi*slope*float64(f)/float64(p.length))
			}
			c := complex(1, 0)
			for lag := range lags {
				row[2*lag], row[2*lag+1] = real(c), imag(c)
				c *= step
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return d, nil
}
