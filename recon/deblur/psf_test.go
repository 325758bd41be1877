package deblur

import (
	"math"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
)

// moments returns the sum, and the second moments in x and y (upward) about the centre.
func moments(p PSF) []float64 {
	var sum, xx, xy, yy float64
	for i, w := range p.Data {
		x, y := float64(i%p.Shape[1]-p.Shape[1]/2), float64(p.Shape[0]/2-i/p.Shape[1])
		sum, xx, xy, yy = sum+w, xx+w*x*x, xy+w*x*y, yy+w*y*y
	}
	return []float64{sum, xx, xy, yy}
}

func TestPSFsHaveTheMomentsOfTheirShapes(t *testing.T) {
	const line = 41 * 41 / 12.0
	sin, cos := math.Sincos(math.Pi / 6)
	testutil.Close(t, "Gaussian", moments(testutil.Must(Gaussian(2, 3))), []float64{1, 9, 0, 4}, 1e-3)
	testutil.Close(t, "disk", moments(testutil.Must(Disk(7.3))), []float64{1, 7.3*7.3/4 + 1.0/12, 0, 7.3*7.3/4 + 1.0/12}, 2e-3)
	testutil.Close(t, "motion", moments(testutil.Must(Motion(41, 30))), []float64{1, line * cos * cos, line * sin * cos, line * sin * sin}, 2e-2)
	for _, tiny := range []PSF{testutil.Must(Gaussian(1e-9)), testutil.Must(Disk(1e-9)), testutil.Must(Motion(0.1, 45))} {
		testutil.Close(t, "a blur within one pixel", tiny.Data, []float64{1}, 1e-15)
	}
}

func TestPSFsRefuseBadSizes(t *testing.T) {
	for _, v := range []float64{0, -1, math.NaN(), math.Inf(1), 1e12} {
		_, gaussian := Gaussian(v)
		_, disk := Disk(v)
		_, motion := Motion(v, 0)
		if gaussian == nil || disk == nil || motion == nil {
			t.Errorf("size %v gave the errors %v, %v and %v", v, gaussian, disk, motion)
		}
	}
}
