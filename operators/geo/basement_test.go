package geo

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq/nonlinear"
)

func TestBasinMatchesTheSlab(t *testing.T) {
	edges, slab := []float64{-1e8, 0, 50, 1e8}, 2*math.Pi*6.6743e-6*-400
	for _, y := range [][]float64{nil, edges} {
		// The stations are within a column, on a corner, and in the air.
		model := testutil.Must(BasinGravity(Basin{X: edges, Y: y, Contrast: -400, Stations: [][3]float64{{10, 20, 0}, {0, 0, 0}, {70, 5, 30}}}))
		ones := slices.Repeat([]float64{1}, 3*max(len(y)-1, 1))
		for _, depth := range []float64{0, 250} {
			g, jacobian, err := model(slices.Repeat([]float64{depth}, len(ones)))
			testutil.OK(t, err)
			growth := make([]float64, 3)
			testutil.OK(t, jacobian.Apply(growth, ones))
			for i := range g {
				if math.Abs(g[i]-slab*depth) > 1e-4 || math.Abs(growth[i]/slab-1) > 1e-5 {
					t.Errorf("station %d over %v m feels %v, growing by %v; want %v and %v", i, depth, g[i], growth[i], slab*depth, slab)
				}
			}
		}
	}
}

func TestBasinMatchesPrismsAndItsJacobian(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, y := range [][]float64{nil, floats.Span(make([]float64, 12), 0, 800)} {
		b := Basin{X: floats.Span(make([]float64, 21), 0, 2000), Y: y, Contrast: -350}
		for range 15 {
			b.Stations = append(b.Stations, [3]float64{2000 * random.Float64(), 800 * random.Float64(), 60 * random.Float64()})
		}
		var depth []float64
		want := make([]float64, len(b.Stations))
		for j := range 20 * max(len(y)-1, 1) {
			b.Ground, depth = append(b.Ground, 50*random.Float64()), append(depth, 60+500*random.Float64())
			column := Prisms{X: b.X[j%20:][:2], Z: []float64{b.Ground[j], b.Ground[j] - depth[j]}, Stations: b.Stations}
			if y != nil {
				column.Y = y[j/20:][:2]
			}
			one := make([]float64, len(want))
			testutil.OK(t, testutil.Must(Gravity(column)).Apply(one, []float64{b.Contrast}))
			floats.Add(want, one)
		}
		model := testutil.Must(BasinGravity(b))
		got, _, err := model(depth)
		testutil.OK(t, err)
		testutil.Close(t, "the attraction", got, want, 1e-5)
		testutil.OK(t, nonlinear.TaylorTest(model, depth))

		_, _, err = model(depth[1:])
		testutil.ErrorSays(t, err, "depths")
		b.Ground = b.Ground[1:]
		_, err = BasinGravity(b)
		testutil.ErrorSays(t, err, "Ground")
	}
}

func TestDistantSheetsAreWithinTheirBound(t *testing.T) {
	for _, dy := range []float64{0.01, 0.5, 1} {
		for angle := 0.0; angle < 1.6; angle += 0.1 {
			for _, z := range []float64{0.01, 1, 4, 30} {
				x, y := 4*math.Cos(angle), 4*math.Sin(angle)
				potential, pull := distantSheet(x, y, z, 1, dy)
				exact, exactPull := rectangleSheet(x-0.5, x+0.5, y-dy/2, y+dy/2, z)
				if math.Abs(potential/exact-1) > 1e-4 || math.Abs(pull/exactPull-1) > 1e-3 {
					t.Errorf("at %v, %v, %v: %v and %v, want %v and %v", x, y, z, potential, pull, exact, exactPull)
				}
			}
		}
	}
}
