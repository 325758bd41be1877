package geo

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
)

func gravityEdges(from, to float64, cells int) []float64 {
	edges := make([]float64, cells+1)
	for i := range edges {
		edges[i] = from + (to-from)*float64(i)/float64(cells)
	}
	return edges
}

func gravityOf(t *testing.T, p Prisms, density []float64) []float64 {
	t.Helper()
	g := make([]float64, len(p.Stations))
	testutil.OK(t, testutil.Must(Gravity(p)).Apply(g, density))
	return g
}

func TestGravityOfASlab(t *testing.T) {
	const whole = 2 * math.Pi * 6.6743e-6 * 2670 * 100
	wide := []float64{-1e8, 0, 1e8}
	for _, y := range [][]float64{nil, wide} {
		// Above, on a corner, inside and below.
		p := Prisms{X: wide, Y: y, Z: []float64{0, -100}, Stations: [][3]float64{{3, 4, 50}, {0, 0, 0}, {0, 7, -25}, {1, 0, -130}}}
		got := gravityOf(t, p, vec.Fill(make([]float64, p.layerSize()), 2670))
		testutil.Close(t, "the slab", got, []float64{whole, whole, whole / 2, -whole}, 1e-5)
	}
}

func TestGravityOfACylinderAndASphere(t *testing.T) {
	const radius, depth, density, n = 50.0, 120.0, 400.0, 48
	across := gravityEdges(-radius, radius, n)
	for _, y := range [][]float64{nil, across} {
		p := Prisms{X: across, Y: y, Z: gravityEdges(radius-depth, -radius-depth, n), Stations: [][3]float64{{0, 0, 0}, {70, -20, 5}, {-300, 90, 0}}}
		model := make([]float64, n*p.layerSize())
		centre := func(i int) float64 { return (across[i] + across[i+1]) / 2 }
		for j := range model {
			r := math.Hypot(centre(j%n), centre(j/p.layerSize()))
			if y != nil {
				r = math.Hypot(r, centre(j/n%n))
			}
			model[j] = density * min(max(0.5+(radius-r)*n/(2*radius), 0), 1) // the share of the cell that is inside
		}
		for i, got := range gravityOf(t, p, model) {
			x, z := p.Stations[i][0], p.Stations[i][2]+depth
			want := 2 * math.Pi * radius * radius * z / (x*x + z*z)
			if y != nil {
				want = 4 * math.Pi / 3 * math.Pow(radius/math.Hypot(math.Hypot(x, z), p.Stations[i][1]), 3) * z
			}
			testutil.Near(t, "the attraction", got, 6.6743e-6*density*want, 1e-3)
		}
	}
}

func TestGravityKernelsAgree(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, y := range [][]float64{nil, gravityEdges(-20, 120, 7)} {
		p := Prisms{X: gravityEdges(5e5, 5e5+130, 13), Y: y, Z: []float64{0, -5, -12, -30, -55, -90}}
		for range 40 { // in no order, with gaps and repeats, and past the cells
			p.Stations = append(p.Stations, [3]float64{5e5 - 17 + 10*float64(random.IntN(18)), 3 + 40*float64(random.IntN(4)), 2})
		}
		x := vec.Normal(5*p.layerSize(), 3)
		want := gravityOf(t, p, x)
		uneven, entries := p, int64(41*len(x))
		uneven.Stations = append(p.Stations[:40:40], [3]float64{5e5, 1, 9})
		for _, c := range []struct {
			prisms    Prisms
			bytes     int64
			kernel    string
			tolerance float64
		}{{p, 0, "fft", 0}, {uneven, 0, "dense", 1e-10}, {uneven, 4 * entries, "dense", 1e-6}, {uneven, -1, "on-the-fly", 1e-10}} {
			c.prisms.MaxBytes = c.bytes
			a := testutil.Must(Gravity(c.prisms))
			if name := a.(*gravity).Kernel(); !strings.Contains(name, c.kernel) {
				t.Errorf("the kernel is %s, want %s", name, c.kernel)
			}
			testutil.OK(t, operators.DotTest(a))
			testutil.Overlapping(t, "the product", a)
			got, back := gravityOf(t, c.prisms, x), make([]float64, len(x))
			testutil.Close(t, c.kernel, got[:40], want, c.tolerance)
			if n := testing.AllocsPerRun(3, func() { _, _ = a.Apply(got, x), a.Adjoint(back, got) }); n > 0 && !testutil.Race() {
				t.Errorf("%s allocates %v times", c.kernel, n)
			}
			testutil.ErrorSays(t, a.Apply(got, x[1:]), "lengths")
		}
	}
}

func TestGravityRefusals(t *testing.T) {
	up, down, one := []float64{0, 1}, []float64{0, -1}, [][3]float64{{}}
	for says, p := range map[string]Prisms{
		"X needs":        {Z: down, Stations: one},
		"Z must descend": {X: up, Z: up, Stations: one},
		"edge 1 of Y":    {X: up, Y: []float64{0, math.NaN()}, Z: down, Stations: one},
		"no stations":    {X: up, Z: down},
		"station 0":      {X: up, Z: down, Stations: [][3]float64{{math.NaN()}}},
	} {
		_, err := Gravity(p)
		testutil.ErrorSays(t, err, says)
	}
}
