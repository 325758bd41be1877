package tune

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/cauchy/cauchy/internal/checkpoint"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/lsq"
	"github.com/cauchy/cauchy/operators"
)

// data is the weighted operator W A and the sums over its rows, which may be
// spread over processes. It keeps the first error.
type data struct {
	a        operators.Operator
	weights  []float64
	group    operators.Group
	rows     int // In this process.
	count    int // In all processes, without those of weight 0.
	before   int // Of those, how many are in earlier processes.
	work     []float64
	products int // With A and its adjoint, here and in the solves.
	err      error
}

func newData(p lsq.Problem) data {
	d := data{a: p.A, weights: p.Weights, group: operators.GroupOf(p.A), rows: len(p.B)}
	for i := range p.B {
		if d.weightOf(i) != 0 {
			d.count++
		}
	}
	d.before, d.count, d.err = checkpoint.Place(d.group, d.count)
	if d.weights != nil {
		d.work = make([]float64, d.rows)
	}
	return d
}

func (d *data) fail(err error) { d.err = cmp.Or(d.err, err) }

func (d *data) weightOf(i int) float64 {
	if d.weights == nil {
		return 1
	}
	return d.weights[i]
}

func (d *data) sum(partial float64) float64 {
	if d.group == nil {
		return partial
	}
	total := []float64{partial}
	d.fail(d.group.Sum(total))
	return total[0]
}

// norm returns a data vector's length, even where its square would overflow.
func (d *data) norm(r []float64) float64 {
	local := vec.Norm(r)
	rough := d.sum(local)
	if !vec.Finite(rough) {
		d.fail(errors.New("the operator gave a value that is not finite"))
	}
	if rough == 0 {
		return 0
	}
	return rough * math.Sqrt(d.sum((local/rough)*(local/rough)))
}

// normalize scales a data vector to unit length, and returns the length that it had.
func (d *data) normalize(r []float64) float64 { return divide(r, d.norm(r)) }

// normalize does the same for a vector that every process has whole.
func normalize(x []float64) float64 { return divide(x, vec.Norm(x)) }

func divide(x []float64, length float64) float64 {
	if length > 0 {
		vec.Scale(x, 1/length, x)
	}
	return length
}

func (d *data) apply(dst, x []float64) {
	d.products++
	if d.fail(d.a.Apply(dst, x)); d.weights != nil {
		vec.Mul(dst, dst, d.weights)
	}
}

func (d *data) adjoint(dst, y []float64) {
	if d.weights != nil {
		vec.Mul(d.work, y, d.weights)
		y = d.work
	}
	d.products++
	d.fail(d.a.Adjoint(dst, y))
}

// residual returns W(A x − b) in a new vector.
func (d *data) residual(b, x []float64) []float64 {
	r := make([]float64, d.rows)
	d.apply(r, x)
	for i := range r {
		if w := d.weightOf(i); w != 0 {
			r[i] -= w * b[i]
		}
	}
	return r
}

// probes returns vectors z for which the mean of zᵀH z estimates the trace of H.
// Random signs average out over many data, so then one vector is enough; for very
// few data the unit vectors give the trace exactly.
func (d *data) probes() [][]float64 {
	var probes [][]float64
	if d.exactTrace() {
		for i := range d.rows {
			if d.weightOf(i) != 0 {
				z := make([]float64, d.rows)
				z[i] = math.Sqrt(float64(d.count))
				probes = append(probes, z)
			}
		}
		return probes
	}
	random := rand.New(rand.NewPCG(0, 1))
	for range d.probeCount() {
		probes = append(probes, d.randomSigns(random))
	}
	return probes
}

func (d *data) exactTrace() bool { return d.count <= 24 && d.group == nil }

func (d *data) probeCount() int {
	const enoughSigns = 512
	return (enoughSigns + d.count - 1) / d.count
}

// randomSigns returns one probe. Every process draws all the signs, so that the weight
// does not depend on how the rows are spread.
func (d *data) randomSigns(random *rand.Rand) []float64 {
	z, i := make([]float64, d.rows), 0
	for k := range d.count {
		sign := float64(2*random.IntN(2) - 1)
		for i < d.rows && d.weightOf(i) == 0 {
			i++
		}
		if k >= d.before && i < d.rows {
			z[i] = sign
			i++
		}
	}
	return z
}

// correlation returns that between neighbours in a data vector, which it normalizes.
func (d *data) correlation(r []float64) float64 {
	d.normalize(r)
	pairs := max(len(r)-1, 0)
	return d.sum(vec.Dot(r[:pairs], r[len(r)-pairs:]))
}

// typicalSize returns the root mean square of a residual, without the pull of outliers.
func (d *data) typicalSize(r []float64) float64 {
	size := d.norm(r) / math.Sqrt(float64(d.count))
	for range 30 {
		var squares float64
		for _, v := range r {
			squares += min((v/size)*(v/size), 9)
		}
		shrink := math.Sqrt(d.sum(squares) / float64(d.count))
		if !(shrink < 0.95) {
			break
		}
		size *= shrink
	}
	return size
}
