package regularize

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cauchy/cauchy/internal/testutil"
)

// A double star and one at the frame stand beside a blob, which is no point.
func TestPointsAreToldFromABlob(t *testing.T) {
	const n, side, sigma = 64, 17, 1.6
	gaussian := func(y, x, s float64) float64 { return math.Exp(-(y*y+x*x)/(2*s*s)) / (2 * math.Pi * s * s) }
	stars := []Point{{20.3, 20.6, 8e4}, {22.1, 24.2, 4e4}, {0.4, 45.7, 5e4}}
	e := Exposure{Shape: []int{n, n}, PSFShape: []int{side, side}}
	for i := range side * side {
		e.PSF = append(e.PSF, gaussian(float64(i/side-side/2), float64(i%side-side/2), sigma))
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range n * n {
		y, x := float64(i/n), float64(i%n)
		v := 100 + x + 5e4*gaussian(y-45, x-40, 2*sigma) + 5*random.NormFloat64()
		for _, s := range stars {
			v += s.Flux * gaussian(y-s.Row, x-s.Col, sigma)
		}
		e.Data = append(e.Data, v)
	}
	found := testutil.Must(e.Points(t.Context(), Detector{ReadNoise: 5}, PointSearch{})).Sources
	matched := 0
	for _, p := range found {
		for _, s := range stars {
			if math.Hypot(p.Row-s.Row, p.Col-s.Col) < 0.05 && math.Abs(p.Flux/s.Flux-1) < 0.02 {
				matched++
			}
		}
	}
	if len(found) != len(stars) || matched != len(stars) {
		t.Errorf("found %v, want %v", found, stars)
	}
	_, err := e.Points(t.Context(), Detector{}, PointSearch{})
	testutil.ErrorSays(t, err, "gain or a read noise")
}
