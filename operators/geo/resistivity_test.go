package geo_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/internal/testutil/dcexact"
	"github.com/cauchy/cauchy/lsq/nonlinear"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/operators/geo"
)

// everyArray returns a line of electrodes with the readings of each array.
func everyArray(electrodes []geo.RayPoint) geo.ResistivitySurvey {
	survey := geo.ResistivitySurvey{Electrodes: electrodes}
	for _, array := range dcexact.Arrays {
		survey.Readings = append(survey.Readings, dcexact.Readings(array, len(electrodes))...)
	}
	return survey
}

func TestResistivityMatchesClosedForms(t *testing.T) {
	lake, ridge := everyArray(dcexact.Line(6, 0)), everyArray(dcexact.Line(6, 0))
	lake.Water = &geo.Water{Resistivity: 1}
	ridge.Grid = geo.RayGrid{X: []float64{-600, 0, 600}, Surface: []float64{-600, 0, -600}, Depth: []float64{0, 1}}
	for i := range 6 {
		lake.Electrodes[i].Z = -1
		ridge.Electrodes[i] = geo.RayPoint{X: float64(i - 2), Z: -math.Abs(float64(i - 2))}
	}
	layers := []dcexact.Earth{dcexact.Layers(1, 1, 1), dcexact.Layers(1, 0.01, 1), dcexact.Layers(1, 100, 1)}
	contact := func(at float64) []dcexact.Earth {
		return []dcexact.Earth{dcexact.Contact(100, 1, at), dcexact.Contact(1, 100, at)}
	}
	cases := []struct {
		name   string
		survey geo.ResistivitySurvey
		earths []dcexact.Earth
	}{
		{"layers, uneven", everyArray(dcexact.Line(6, 0.3)), layers},
		{"boreholes", dcexact.Boreholes(4, 3), contact(1.2)},
		{"on a contact", everyArray(dcexact.Line(6, 0)), contact(3)},
		{"beside a contact", everyArray(dcexact.Line(6, 0)), contact(3.2)},
		{"lake", lake, layers},
		{"ridge", ridge, []dcexact.Earth{dcexact.Ridge()}},
	}
	if testing.Short() {
		cases = cases[1:3]
	}
	for _, c := range cases {
		if worst := testutil.Must(dcexact.WorstErrors(c.survey, c.earths...)); !(slices.Max(worst) < 0.01) {
			t.Errorf("%s: relative errors of %.4f", c.name, worst)
		}
	}
}

// The water matches the ground on its side of a contact, so the shape of its bed must not show.
func TestResistivityUnderAShelvingLake(t *testing.T) {
	bed := []geo.RayPoint{{X: 0}, {X: 1}, {X: 2}, {X: 3, Z: -0.3}, {X: 4, Z: -0.8}, {X: 5, Z: -0.2}}
	survey := geo.ResistivitySurvey{Electrodes: bed, Readings: dcexact.Readings("dipole-dipole", 6), Water: &geo.Water{Resistivity: 1}}
	r, earth := testutil.Must(geo.NewResistivity(survey)), dcexact.Contact(100, 1, 2)
	grid := r.Grid()
	model := make([]float64, grid.Cells())
	for cell := range model {
		model[cell] = earth.Resistivity(grid.X[cell%(len(grid.X)-1)], 0)
	}
	for i, got := range testutil.Must(r.Resistances(model)) {
		if want := earth.Resistance(bed, survey.Readings[i]); !(math.Abs(got/want-1) < 0.01) {
			t.Errorf("reading %d is %v, not %v", i, got, want)
		}
	}
}

// shore returns a survey with a hill, a lake, and electrodes on its bed, afloat and buried, and a rough model.
func shore() (geo.ResistivitySurvey, []float64) {
	surface := []geo.RayPoint{{X: 0, Z: 0.9}, {X: 1, Z: 1.2}, {X: 2, Z: 0.4}, {X: 3.2, Z: -0.5}, {X: 4, Z: -0.7}}
	survey := geo.ResistivitySurvey{
		Electrodes: append(slices.Clone(surface), geo.RayPoint{X: 5}, geo.RayPoint{X: 1.5, Z: -1}),
		Surface:    surface,
		Water:      &geo.Water{Resistivity: 20},
		Readings:   slices.Concat(dcexact.Readings("Wenner", 6), dcexact.Readings("pole-dipole", 7)[:4]),
	}
	survey.Readings = append(survey.Readings, geo.Quadrupole{A: 6, B: geo.Remote, M: 2, N: 5})
	model := vec.Normal(testutil.Must(geo.NewResistivity(survey)).Grid().Cells(), 1)
	for i := range model {
		model[i] += 4
	}
	return survey, model
}

func TestResistivityIsReciprocal(t *testing.T) {
	survey, model := shore()
	n := len(survey.Readings)
	for _, q := range survey.Readings[:n] {
		survey.Readings = append(survey.Readings, geo.Quadrupole{A: q.M, B: q.N, M: q.A, N: q.B})
	}
	data, _, err := testutil.Must(geo.NewResistivity(survey)).Model(model)
	testutil.OK(t, err)
	for i, r := range data[:n] {
		if !(math.Abs(data[n+i]/r-1) < 1e-10) {
			t.Errorf("reading %d is %v, and its reciprocal %v", i, r, data[n+i])
		}
	}
}

func TestResistivityJacobian(t *testing.T) {
	survey, model := shore()
	r := testutil.Must(geo.NewResistivity(survey))
	_, jacobian, err := r.Model(model)
	testutil.OK(t, err)
	testutil.OK(t, operators.DotTest(jacobian))
	if !testing.Short() {
		testutil.OK(t, nonlinear.TaylorTest(r.Model, model))
	}
}

// A line that is solved in several blocks, in other units and far from the origin.
func TestResistivityScalesWithTheGround(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	survey := geo.ResistivitySurvey{Electrodes: dcexact.Line(66, 0), Readings: dcexact.Readings("Wenner", 66)[:120]}
	for i, p := range survey.Electrodes {
		survey.Electrodes[i] = geo.RayPoint{X: 5e5 + 0.05*p.X, Z: 3000}
	}
	r := testutil.Must(geo.NewResistivity(survey))
	ones := vec.Fill(make([]float64, r.Grid().Cells()), 1)
	data, jacobian, err := r.Model(vec.Fill(slices.Clone(ones), math.Log(1e6)))
	testutil.OK(t, err)
	sums := make([]float64, len(data))
	testutil.OK(t, jacobian.Apply(sums, ones))
	for i, factor := range r.GeometricFactors() {
		want := 2 * math.Pi * 0.05 * float64(survey.Readings[i].M-survey.Readings[i].A)
		if !(math.Abs(factor/want-1) < 1e-6 && math.Abs(data[i]*want/1e6-1) < 1e-6 && math.Abs(sums[i]/data[i]-1) < 1e-5) {
			t.Fatalf("reading %d: factor %v for %v, resistance %v, and derivatives that sum to %v", i, factor, want, data[i], sums[i])
		}
	}
}

func TestResistivityGridIgnoresAFarElectrode(t *testing.T) {
	survey := geo.ResistivitySurvey{Electrodes: append(dcexact.Line(5, 0), geo.RayPoint{X: -150}), Readings: dcexact.Readings("pole-dipole", 5)}
	for i := range survey.Readings {
		survey.Readings[i].B = 5
	}
	if g := testutil.Must(geo.NewResistivity(survey)).Grid(); slices.Max(g.Depth) > 5 || len(g.X) > 30 {
		t.Errorf("%v cells, %v m deep", g.Shape(), slices.Max(g.Depth))
	}
}

func TestResistivityNullReadingHasNoFactor(t *testing.T) {
	survey := geo.ResistivitySurvey{Electrodes: dcexact.Line(3, 0), Readings: []geo.Quadrupole{{A: 1, B: geo.Remote, M: 0, N: 2}}}
	if factor := testutil.Must(geo.NewResistivity(survey)).GeometricFactors()[0]; !math.IsInf(factor, 1) {
		t.Errorf("the factor is %v", factor)
	}
}

func TestResistivityRefusesBadInput(t *testing.T) {
	type survey = geo.ResistivitySurvey
	good := func() survey { return survey{Electrodes: dcexact.Line(4, 0), Readings: dcexact.Readings("Wenner", 4)} }
	for want, spoil := range map[string]func(*survey){
		"no readings":       func(s *survey) { s.Readings = nil },
		"uses electrode 4":  func(s *survey) { s.Readings[0].N = 4 },
		"in one place":      func(s *survey) { s.Electrodes[1] = s.Electrodes[0] },
		"at infinity":       func(s *survey) { s.Readings[0].M, s.Readings[0].N = geo.Remote, geo.Remote },
		"NaN":               func(s *survey) { s.Electrodes[2].Z = math.NaN() },
		"above the surface": func(s *survey) { s.Surface = []geo.RayPoint{{Z: -5}} },
		"is a cliff":        func(s *survey) { s.Electrodes[1] = geo.RayPoint{X: 0.01, Z: -1} },
		"must increase":     func(s *survey) { s.Surface = []geo.RayPoint{{}, {}} },
		"the water needs":   func(s *survey) { s.Water = &geo.Water{} },
		"outside the grid":  func(s *survey) { s.Grid = geo.RayGrid{X: []float64{0, 2}, Depth: []float64{0, 1}} },
		"start at depth 0":  func(s *survey) { s.Grid = geo.RayGrid{X: []float64{0, 3}, Depth: []float64{1, 2}} },
		"cells of":          func(s *survey) { s.Cell = 1e-9 },
		"a depth of":        func(s *survey) { s.Depth = -1 },
	} {
		s := good()
		spoil(&s)
		if _, err := geo.NewResistivity(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", want, err)
		}
	}
	r := testutil.Must(geo.NewResistivity(good()))
	for want, model := range map[string][]float64{"has 1 values": {1}, "must be positive": make([]float64, r.Grid().Cells())} {
		if _, err := r.Resistances(model); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", want, err)
		}
	}
}
