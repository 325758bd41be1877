package geo_test

import (
	"math"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators/geo"
)

var beamAngles = []float64{0, 0.2, math.Pi / 4, 1.1, math.Pi / 2, 2, 3 * math.Pi / 4, 3, math.Pi, 4, 5, -0.4}

func TestParallelBeamIsAnOperator(t *testing.T) {
	for _, scan := range []geo.BeamScan{
		{Rows: 1, Cols: 1, Detectors: 1},
		{Rows: 90, Cols: 77, Detectors: 130},
		{Rows: 9, Cols: 30, Detectors: 7, PixelSize: 0.5, DetectorSize: 1.7, DetectorOffset: -2},
		{Rows: 21, Cols: 3, Detectors: 50, DetectorSize: 0.3, DetectorOffset: 4.1},
	} {
		scan.Angles = beamAngles
		imagingCheck(t, testutil.Must(geo.ParallelBeam(scan)))
	}
}

// The projection of a Gaussian is a Gaussian, and a bin holds its mean.
func TestParallelBeamProjectsAGaussian(t *testing.T) {
	const pixel, x0, y0, width = 0.5, 5.0, -3.0, 4.0
	for _, bin := range []float64{0.2, 0.5, 1.3} {
		scan := geo.BeamScan{Rows: 101, Cols: 120, PixelSize: pixel, Angles: beamAngles,
			Detectors: int(60 / bin), DetectorSize: bin, DetectorOffset: 1.1}
		var image, want []float64
		for r := range scan.Rows {
			for c := range scan.Cols {
				x, y := (float64(c)-59.5)*pixel-x0, (50-float64(r))*pixel-y0
				image = append(image, math.Exp(-(x*x+y*y)/(width*width)))
			}
		}
		for _, angle := range scan.Angles {
			for k := range scan.Detectors {
				s := (float64(k)-float64(scan.Detectors)/2)*bin + 1.1 - x0*math.Cos(angle) - y0*math.Sin(angle)
				want = append(want, math.Pi*width*width/2*(math.Erf((s+bin)/width)-math.Erf(s/width))/bin)
			}
		}
		tolerance := 0.005
		if bin < pixel {
			tolerance = 0.02 // Narrow bins see the pixels' steps.
		}
		testutil.Close(t, "sinogram", imagingApply(t, testutil.Must(geo.ParallelBeam(scan)), image), want, tolerance)
	}
}

func TestParallelBeamSumsAlongTheAxes(t *testing.T) {
	a := testutil.Must(geo.ParallelBeam(geo.BeamScan{Rows: 2, Cols: 2, Detectors: 2, Angles: []float64{0, math.Pi / 2, math.Pi}}))
	testutil.Close(t, "sums", imagingApply(t, a, []float64{1, 2, 4, 8}), []float64{5, 10, 12, 3, 10, 5}, 1e-14)
}

// SIRT divides by row sums, so a ray that misses must give 0 and not rounding error.
func TestParallelBeamKeepsMassAndEmptyRays(t *testing.T) {
	const n, bins = 20, 46
	image := make([]float64, n*n)
	vec.Fill(image, 0.1)
	sinogram := imagingApply(t, testutil.Must(geo.ParallelBeam(geo.BeamScan{Rows: n, Cols: n, Detectors: bins, Angles: beamAngles})), image)
	for v := range beamAngles {
		mass := 0.0
		for k, value := range sinogram[v*bins:][:bins] {
			if mass += value; (k < 8 || k >= bins-8) && value != 0 {
				t.Errorf("view %d, bin %d misses the image but holds %g", v, k, value)
			}
		}
		testutil.Near(t, "mass", mass, 40, 1e-13)
	}
}

func TestParallelBeamRefusesBadScans(t *testing.T) {
	for phrase, spoil := range map[string]func(*geo.BeamScan){
		"Rows × Cols is 0 × 4":  func(s *geo.BeamScan) { s.Rows = 0 },
		"over the limit":        func(s *geo.BeamScan) { s.Rows = math.MaxInt },
		"Detectors is 1 × 0":    func(s *geo.BeamScan) { s.Detectors = 0 },
		"Angles[1] is NaN":      func(s *geo.BeamScan) { s.Angles = []float64{0, math.NaN()} },
		"PixelSize is -1":       func(s *geo.BeamScan) { s.PixelSize = -1 },
		"one unit":              func(s *geo.BeamScan) { s.DetectorSize = 1e-300 },
		"DetectorOffset is NaN": func(s *geo.BeamScan) { s.DetectorOffset = math.NaN() },
	} {
		scan := geo.BeamScan{Rows: 4, Cols: 4, Detectors: 6, Angles: []float64{0}}
		spoil(&scan)
		_, err := geo.ParallelBeam(scan)
		testutil.ErrorSays(t, err, "ParallelBeam", phrase)
	}
}
