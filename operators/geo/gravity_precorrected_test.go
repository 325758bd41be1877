package geo

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo/internal/pfft"
)

// awkwardSurveys have cells 10 m wide, over 400 m by 330 m or along 6 km.
func awkwardSurveys(stations int) map[string]Prisms {
	random := rand.New(rand.NewPCG(3, 4))
	over := func(z []float64, place func(u, v float64) [3]float64) Prisms {
		p := Prisms{X: gravityEdges(5e5, 5e5+400, 40), Y: gravityEdges(7e6, 7e6+330, 33), Z: z}
		for range stations {
			s := place(random.Float64(), random.Float64())
			p.Stations = append(p.Stations, [3]float64{5e5 + s[0], 7e6 + s[1], s[2]})
		}
		return p
	}
	hills := func(relief float64) func(u, v float64) [3]float64 {
		return func(u, v float64) [3]float64 {
			return [3]float64{400 * u, 330 * v, relief * (1 + math.Sin(7*u)*math.Cos(5*v)) / 2}
		}
	}
	below := []float64{0, -5, -11, -20, -35, -60, -100, -170}
	through := func(relief float64, n int) []float64 { return append(gravityEdges(relief, 0, n), below[1:]...) }
	surveys := map[string]Prisms{
		"level":  over(below, hills(0)),
		"gentle": over(below, hills(2)),
		"hills":  over(through(48, 8), hills(48)),
		"steep":  over(through(600, 12), hills(600)),
		"clusters": over(through(30, 4), func(u, v float64) [3]float64 {
			return hills(30)(math.Round(2*u)/2+u/50, math.Round(v)*0.8+v/50)
		}),
		"flight lines": over(below, func(u, v float64) [3]float64 {
			return [3]float64{400 * u, 80 * math.Round(4*v), 45 + 30*math.Sin(9*u+v)}
		}),
		"high above": over(below, func(u, v float64) [3]float64 { return [3]float64{400 * u, 330 * v, 51 + 100*u*u} }),
		"on corners": over(through(20, 4), func(u, v float64) [3]float64 {
			return [3]float64{10 * math.Round(40*u), 5 * math.Round(66*v), 5 * math.Round(4*u*v)}
		}),
		"boreholes and beyond": over(below, func(u, v float64) [3]float64 { return [3]float64{700*u - 150, 600*v - 100, -200 * random.Float64()} }),
	}
	oblong, stray, profile := over(through(48, 4), hills(48)), over(below, hills(9)), over(through(300, 12), hills(300))
	oblong.Y, stray.Stations[0][2] = gravityEdges(7e6, 7e6+330, 12), 99999
	profile.X, profile.Y = gravityEdges(5e5-2800, 5e5+3200, 600), nil
	surveys["oblong cells"], surveys["a stray elevation"], surveys["profile"] = oblong, stray, profile
	return surveys
}

func TestPrecorrectedGravity(t *testing.T) {
	for name, p := range awkwardSurveys(60) {
		if testing.Short() && name != "hills" && name != "profile" {
			continue
		}
		exact, size, nx := testutil.Must(Gravity(p)), p.layerSize(), len(p.X)-1
		rows, cols := exact.Dims()
		fast := &gravity{p.precorrected().Build(p.attraction()), rows, cols, name}
		testutil.OK(t, operators.DotTest(fast))
		got, want := make([]float64, rows), make([]float64, rows)
		miss := func(x []float64) float64 {
			testutil.OK(t, fast.Apply(got, x))
			testutil.OK(t, exact.Apply(want, x))
			return math.Sqrt(vec.SquaredDistance(got, want)) / vec.Norm(want)
		}
		rough, chequered, worstLayer := vec.Normal(cols, 5), make([]float64, cols), 0.0
		for j := range chequered {
			chequered[j] = float64(1 - (j%nx+j%size/nx+j/size)%2*2)
		}
		for k := range p.layers() {
			layer := make([]float64, cols)
			copy(layer[k*size:][:size], rough)
			worstLayer = max(worstLayer, miss(layer))
		}
		uniform, random := miss(vec.Fill(make([]float64, cols), 1)), miss(rough)
		t.Logf("%-20s uniform %.0e, random %.0e, worst random layer %.0e, chequered %.0e", name, uniform, random, worstLayer, miss(chequered))
		if !(max(uniform, random, worstLayer) < 1e-3) {
			t.Errorf("%s: the error is over 0.1%%", name)
		}
		if name == "hills" {
			testutil.Overlapping(t, "the product", fast)
			if n := testing.AllocsPerRun(3, func() { _, _ = fast.Apply(got, rough), fast.Adjoint(chequered, got) }); n > 0 && !testutil.Race() {
				t.Errorf("the products allocate %v times", n)
			}
		}
	}
}

// A field with no symmetry, as a magnetic one has none: the pull along a slanting direction.
func TestPrecorrectedSlantingField(t *testing.T) {
	p := awkwardSurveys(12)["hills"]
	corner := func(x, y, z float64) float64 {
		return gravityCorner(x, y, z) + gravityCorner(z, y, x) - gravityCorner(x, z, y)/2
	}
	nx, size := len(p.X)-1, p.layerSize()
	x, got, want := vec.Normal(p.layers()*size, 1), make([]float64, 12), make([]float64, 12)
	for i, s := range p.Stations {
		for j, v := range x {
			for c := range 8 {
				east, north, down := c&1, c>>1&1, c>>2
				sign := float64((east+north+down)%2*2 - 1)
				want[i] += v * sign * corner(p.X[j%nx+east]-s[0], p.Y[j%size/nx+north]-s[1], s[2]-p.Z[j/size+down])
			}
		}
	}
	a := &gravity{p.precorrected().Build(pfft.Field{Corner: corner, Scale: 1}), 12, len(x), "slanting"}
	testutil.OK(t, operators.DotTest(a))
	testutil.OK(t, a.Apply(got, x))
	testutil.Close(t, "the field", got, want, 1e-3)
}

func TestGravityIsApproximateOnlyWhenAllowed(t *testing.T) {
	p := awkwardSurveys(2000)["gentle"]
	p.MaxBytes = -1
	approximate := func() bool { return strings.Contains(testutil.Must(Gravity(p)).(*gravity).Kernel(), "precorrected") }
	if approximate() {
		t.Error("it is approximate unasked")
	}
	if p.Approximate = true; !approximate() {
		t.Error("it is exact when it need not be")
	}
	if p.X[1]++; approximate() {
		t.Error("it takes uneven cells for even")
	}
}
