package noise

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// Data is a problem's data, of which this process may hold only a run of rows.
// It keeps the first error of its sums.
type Data struct {
	problem lsq.Problem
	group   operators.Group
	shape   []int   // Of the data of all processes.
	first   int     // Where this process's rows begin.
	used    []bool  // The weight is not 0.
	count   float64 // Of those, in all processes.
	Err     error
}

// NewData takes a valid problem, and its data's shape or nil for one axis.
func NewData(p lsq.Problem, shape []int) (*Data, error) {
	d := &Data{problem: p, group: operators.GroupOf(p.A), shape: shape, used: make([]bool, len(p.B))}
	var total int
	if d.first, total, d.Err = checkpoint.Place(d.group, len(p.B)); d.Err != nil {
		return nil, d.Err
	}
	if len(shape) == 0 {
		d.shape = []int{total}
	}
	size := 1.0
	for _, n := range d.shape {
		size *= float64(max(n, 0))
	}
	if size != float64(total) {
		return nil, fmt.Errorf("shape %v does not match %d data", shape, total)
	}
	for i := range d.used {
		if d.used[i] = d.weight(i) != 0; d.used[i] {
			d.count++
		}
	}
	d.sum(&d.count)
	return d, d.Err
}

// Count returns the number of data in all processes, without those of weight 0.
func (d *Data) Count() float64 { return d.count }

func (d *Data) weight(i int) float64 {
	if d.problem.Weights == nil {
		return 1
	}
	return d.problem.Weights[i]
}

// sumAll replaces each value by its total over the processes.
func (d *Data) sumAll(values []float64) {
	if d.group != nil {
		d.Err = cmp.Or(d.Err, d.group.Sum(values))
	}
}

func (d *Data) sum(values ...*float64) {
	totals := make([]float64, len(values))
	for i, v := range values {
		totals[i] = *v
	}
	d.sumAll(totals)
	for i, v := range values {
		*v = totals[i]
	}
}

// Total returns a count's sum over the processes.
func (d *Data) Total(count int) int {
	total := float64(count)
	d.sum(&total)
	return int(total)
}

// kept marks the data that are used and in none of the lists.
func (d *Data) kept(lists ...[]int) []bool {
	kept := slices.Clone(d.used)
	for _, i := range slices.Concat(lists...) {
		kept[i] = false
	}
	return kept
}

// Residual returns the signal A x, and W(A x − b) in the unit of its mean magnitude, so
// that its squares cannot overflow. The unit is 0 if the fit is exact but for rounding.
func (d *Data) Residual(x []float64) (signal, r []float64, unit float64, err error) {
	const rounding = 1e-9
	signal, r = make([]float64, len(d.used)), make([]float64, len(d.used))
	if err := d.problem.A.Apply(signal, x); err != nil {
		return nil, nil, 0, err
	}
	var size float64
	for i, used := range d.used {
		if used {
			r[i] = d.weight(i) * (signal[i] - d.problem.B[i])
			size += math.Abs(d.weight(i)*signal[i]) / d.count
		}
	}
	d.sum(&size)
	if unit = d.meanSize(r); !(unit > rounding*size) {
		return signal, r, 0, d.Err
	}
	vec.Scale(r, 1/unit, r)
	return signal, r, unit, d.Err
}

// meanSize returns the mean magnitude of a data vector's used elements.
func (d *Data) meanSize(v []float64) (mean float64) {
	for i, used := range d.used {
		if used {
			mean += math.Abs(v[i]) / d.count
		}
	}
	d.sum(&mean)
	return mean
}

// Signs returns a probe's random signs for the data that the model keeps, which do not depend on
// how the rows are spread.
func (d *Data) Signs(m Model, probe int) []float64 {
	random := rand.NewPCG(uint64(probe), 3)
	for range d.first {
		random.Uint64()
	}
	z := make([]float64, len(d.used))
	for i, kept := range d.kept(m.Outliers) {
		if sign := float64(random.Uint64()>>63)*2 - 1; kept {
			z[i] = sign
		}
	}
	return z
}
