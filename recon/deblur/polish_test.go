package deblur

import (
	"math"
	"testing"

	"github.com/cauchy/cauchy/internal/scene"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

func TestTheDefaultIsPolishedAndAToleranceIsNot(t *testing.T) {
	const side = 64
	truth := make([]float64, side*side)
	for cell := range truth {
		i, j := float64(cell/side), float64(cell%side)
		truth[cell] = 0.5 + 0.3*math.Sin(i/9+j/14) + 0.1*math.Sin(0.7*j+0.004*i*i)
	}
	psf := PSF{[]int{7, 7}, scene.Shake(7)}
	image := blur(truth, []int{side, side}, psf, operators.BoundaryReflect, 0.02)
	options := Options{Boundary: operators.BoundaryReflect, Scene: SceneExtended, NoiseModel: NoiseWhite}
	polished := testutil.Must(Restore(t.Context(), image, psf, options))
	options.Settings = lsq.Settings{Tolerance: 1e-3}
	plain := testutil.Must(Restore(t.Context(), image, psf, options))
	if gain := scene.PSNR(polished.Image.Data, truth) - scene.PSNR(plain.Image.Data, truth); gain < 1 || polished.Weight != plain.Weight {
		t.Errorf("the polish gains %.2f dB, with the weight %v for %v", gain, polished.Weight, plain.Weight)
	}
}
