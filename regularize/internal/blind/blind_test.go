package blind

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
)

func TestTheGradientHasItsAdjoint(t *testing.T) {
	g := newGrid(6, 16)
	x, y, dx, back := vec.Normal(g.size, 1), field(vec.Normal(2*g.size, 2)), g.field(), make([]float64, g.size)
	g.gradient(dx, x)
	g.gradientAdjoint(back, y)
	testutil.Near(t, "the dot test", vec.Dot(dx, y), vec.Dot(x, back), 1e-12)
	testutil.Close(t, "differences, two of which wrap", []float64{dx[0], dx[15], dx[g.size], dx[2*g.size-1]},
		[]float64{x[1] - x[0], x[0] - x[15], x[16] - x[0], x[15] - x[g.size-1]}, 0)
}

func TestDescendSolvesTheToeplitzSystem(t *testing.T) {
	k, downhill, lags := Array{3, 3, vec.Fill(make([]float64, 9), 10)}, Array{3, 3, vec.Normal(9, 1)}, newArray(5, 5)
	for i := range lags.Data {
		dy, dx := lags.offset(i)
		lags.Data[i] = math.Pow(0.2, math.Abs(dy)+math.Abs(dx))
	}
	system := mat.NewDense(9, 9, nil)
	system.Apply(func(i, j int, _ float64) float64 { return lags.at(float64(i/3-j/3), float64(i%3-j%3)) }, system)
	var step mat.VecDense
	testutil.OK(t, step.SolveVec(system, mat.NewVecDense(9, downhill.Data)))
	vec.AddScaled(step.RawVector().Data, 1, k.Data)
	testutil.Close(t, "the kernel", testutil.Must(descend(t.Context(), k, lags, downhill)).Data, step.RawVector().Data, 1e-3)
}

func TestRegionsAvoidSkyAndStripes(t *testing.T) {
	picture, texture := newArray(600, 1500), vec.Normal(60*150, 1)
	for i := range picture.Data {
		switch y, x := i/1500, i%1500; {
		case x < 400: // Strong edges, but all one way.
			picture.Data[i] = float64(10 * (x / 20 % 2))
		case x >= 900:
			picture.Data[i] = texture[y/10*150+x/10]
		}
	}
	levels := newPyramid(picture, 16)
	regions := levels[0].regions(levels[4], 10)
	if len(regions) < 2 || len(regions) > mostRegions {
		t.Fatalf("the regions are %v", regions)
	}
	for n, r := range regions[:2] {
		if r.left < 850 || r.left+r.cols > 1500 || r.top+r.rows > 600 || r.meets(regions[:n]) {
			t.Errorf("region %d is %+v", n, r)
		}
	}
}
