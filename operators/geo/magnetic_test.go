package geo

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/operators"
)

var inducingFields = []InducingField{{60000, 90, 0}, {58000, 83, -32}, {35000, 15, 10}, {31000, 0, 0}, {52000, -55, 130}}

func anomalyOf(t *testing.T, p Prisms, f InducingField, model []float64) []float64 {
	a, anomaly := testutil.Must(Magnetic(p, f)), make([]float64, len(p.Stations))
	testutil.OK(t, a.Apply(anomaly, model))
	return anomaly
}

// dipoleAnomaly is that of a unit volume of unit susceptibility, from a station east, north and up of it.
func dipoleAnomaly(f InducingField, east, north, up float64) float64 {
	i, d, r := f.Inclination*math.Pi/180, f.Declination*math.Pi/180, math.Sqrt(east*east+north*north+up*up)
	cosine := (math.Cos(i)*(east*math.Sin(d)+north*math.Cos(d)) - up*math.Sin(i)) / r
	return f.Strength / (4 * math.Pi) * (3*cosine*cosine - 1) / (r * r * r)
}

func TestMagneticCubeIsADipole(t *testing.T) {
	cube := Prisms{X: []float64{-1, 1}, Y: []float64{-1, 1}, Z: []float64{1, -1}, Stations: [][3]float64{{0, 0, 40}, {1, -1, 30}, {25, 10, 30}, {-20, 35, 1}, {1, -40, 1}, {5, -9, -30}}}
	section := cube
	section.Y = nil
	for _, f := range inducingFields {
		var point, line []float64
		const azimuth = 25.0
		sin, cos := math.Sincos(azimuth * math.Pi / 180)
		for _, s := range cube.Stations {
			point = append(point, 8*dipoleAnomaly(f, s[0], s[1], s[2]))
			sum := 0.0 // of dipoles along the strike, at r·tan(angle)
			for k := range 400 {
				r, tan := math.Hypot(s[0], s[2]), math.Tan((float64(k)-199.5)*math.Pi/400)
				sum += 4 * r * (1 + tan*tan) * math.Pi / 400 * dipoleAnomaly(f, s[0]*sin+r*tan*cos, s[0]*cos-r*tan*sin, s[2])
			}
			line = append(line, sum)
		}
		testutil.Close(t, fmt.Sprint("the cube in ", f), anomalyOf(t, cube, f, []float64{1}), point, 1e-5)
		section.Stations, line = cube.Stations[:4], line[:4]
		testutil.Close(t, fmt.Sprint("the section in ", f), anomalyOf(t, section, f.Along(azimuth), []float64{1}), line, 1e-4)
	}
}

// Just over an endless slab there is no anomaly, and within it only the demagnetising field across it.
func TestMagneticSlab(t *testing.T) {
	edges := []float64{-1e7, -3, 0, 1e7}
	for _, y := range [][]float64{nil, edges} {
		p := Prisms{X: edges, Y: y, Z: []float64{0.3, -1, -2}, Stations: [][3]float64{{1, 1, 0.3}, {0, 0, 0.3}, {-3, 5, 0.3 - 1e-13}, {1, 1, -0.5}, {0, -3, -1}}}
		for _, f := range inducingFields {
			sin := math.Sin(f.Inclination * math.Pi / 180)
			for i, got := range anomalyOf(t, p, f, vec.Fill(make([]float64, 2*p.layerSize()), 1)) {
				if want := -f.Strength * sin * sin * float64(i/3); !(math.Abs(got-want) < 0.1) {
					t.Errorf("in %v, station %d reads %v, want %v", f, i, got, want)
				}
			}
		}
	}
}

func TestMagneticKernelsAgree(t *testing.T) {
	f := inducingFields[4]
	for _, y := range [][]float64{nil, gravityEdges(-20, 120, 7)} {
		p := Prisms{X: gravityEdges(0, 130, 13), Y: y, Z: []float64{0, -5, -12, -30}}
		for i := range 60 {
			p.Stations = append(p.Stations, [3]float64{15 + 10*float64(i%10), 20 * float64(i/10), 4})
		}
		uneven := p
		uneven.Stations = append(p.Stations[:60:60], [3]float64{1, 2, 3})
		unstored := uneven
		unstored.MaxBytes = -1
		x := vec.Normal(3*p.layerSize(), 1)
		for kernel, q := range map[string]Prisms{"fft": p, "": uneven, "on-the-fly": unstored} {
			a := testutil.Must(Magnetic(q, f))
			testutil.OK(t, operators.DotTest(a))
			if got := a.(*gravity).Kernel(); !strings.HasSuffix(got, kernel) {
				t.Errorf("the kernel is %s, want %s", got, kernel)
			}
			testutil.Close(t, kernel, anomalyOf(t, q, f, x)[:60], anomalyOf(t, uneven, f, x)[:60], 1e-10)
		}
	}
}

func TestPrecorrectedMagnetic(t *testing.T) {
	f := inducingFields[4]
	for name, p := range awkwardSurveys(20) {
		if name != "flight lines" && name != "profile" && (name != "hills" || testing.Short()) {
			continue
		}
		cols := p.layers() * p.layerSize()
		exact, fast := testutil.Must(Magnetic(p, f)), &gravity{p.precorrected().Build(f.anomaly(p.Y == nil)), 20, cols, name}
		testutil.OK(t, operators.DotTest(fast))
		for _, x := range [][]float64{vec.Normal(cols, 5), vec.Fill(make([]float64, cols), 1)} {
			got, want := make([]float64, 20), make([]float64, 20)
			testutil.OK(t, fast.Apply(got, x))
			testutil.OK(t, exact.Apply(want, x))
			testutil.Close(t, name, got, want, 3e-3)
		}
	}
}

func TestMagneticRefusesABadField(t *testing.T) {
	p := Prisms{X: []float64{0, 1}, Z: []float64{0, -1}, Stations: [][3]float64{{0, 0, 1}}}
	for cause, f := range map[string]InducingField{"strength": {}, "inclination": {5e4, 91, 0}, "declination": {5e4, 60, math.NaN()}} {
		if _, err := Magnetic(p, f); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("for a bad %s the error is %v", cause, err)
		}
	}
}
