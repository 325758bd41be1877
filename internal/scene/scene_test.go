package scene

import (
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
)

func TestPhotoIsItsTruthConvolvedWithItsPSF(t *testing.T) {
	p := testutil.Must(Photo(40, 50, 0))
	size := p.PSFShape[0]
	const row, col, green = 22, 9, 1
	want := 0.0
	for i, w := range p.PSF {
		want += w * p.Truth[((row+size/2-i/size)*p.Cols+col+size/2-i%size)*3+green]
	}
	testutil.Near(t, "pixel", p.Blurred[(row*p.Cols+col)*3+green], want, 1e-12)
}

func TestPSNR(t *testing.T) {
	testutil.Near(t, "PSNR", PSNR([]float64{0.6, 7}, []float64{0.5, 0.9}), 20, 1e-12)
}
