package noise

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cauchy/cauchy/internal/testutil"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

func blank(shape ...int) *Data {
	size := 1
	for _, n := range shape {
		size *= n
	}
	return testutil.Must(NewData(lsq.Problem{A: operators.Identity(size), B: make([]float64, size)}, shape))
}

// correlations returns an autoregression's correlation matrix, by the Yule-Walker equations.
func correlations(c Colour, n int) *mat.Dense {
	rho := []float64{1, c[0]}
	for k := 2; k < n; k++ {
		rho = append(rho, c[0]*(1-c[1])*rho[k-1]+c[1]*rho[k-2])
	}
	m := mat.NewDense(n, n, nil)
	m.Apply(func(i, j int, _ float64) float64 { return rho[max(i-j, j-i)] }, m)
	return m
}

func TestWhiteningIsExact(t *testing.T) {
	d, colours := blank(4, 5), []Colour{{0.8, -0.4}, {-0.5, 0.3}}
	var c, white mat.Dense
	c.Kronecker(correlations(colours[0], 4), correlations(colours[1], 5))
	f := testutil.Must(operators.ToDense(d.Whiten(Model{Colour: colours}).A))
	white.Product(f, &c, f.T())
	testutil.Close(t, "F C Fᵀ", white.RawMatrix().Data, testutil.Must(operators.ToDense(operators.Identity(20))).RawMatrix().Data, 1e-12)

	gaps := d.Whiten(Model{Colour: colours, Outliers: []int{0, 7}, Deviations: slices.Repeat([]float64{0.5, 1.3}, 10)})
	testutil.OK(t, operators.DotTest(gaps.A))
	if column := mat.Col(nil, 7, testutil.Must(operators.ToDense(gaps.A))); slices.ContainsFunc(column, func(v float64) bool { return v != 0 }) {
		t.Errorf("an outlier reaches the whitened data: %v", column)
	}
}

func TestSmoothMisfitIsNoOutlier(t *testing.T) {
	r := make([]float64, 200)
	for i := range r {
		r[i] = math.Sin(float64(i*i)) + 40*math.Exp(-square(float64(i-50)/5))
	}
	r[120], r[150], r[151], r[152] = -20, 30, 31, 29
	if got, _ := blank(200).outliers(r, 1); !slices.Equal(got, []int{120, 150, 151, 152}) {
		t.Errorf("outliers %v", got)
	}
}
