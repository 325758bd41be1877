package potential

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/vecchia"
	"github.com/cauchy/cauchy/operators"
)

// manyStations is the number from which a preconditioner repays its making.
// A dipolar field's bounds bind, so that there are many Newton steps, and only with one do those start warm.
const manyStations, manyDipolar = 2000, 800

// A preconditioned operator is an [lsq.DualPreconditioner]. Without one the iterations grow with
// the number of stations. It inverts the data's covariance as that would be over level ground.
type preconditioned struct {
	operators.Operator
	covariance radialTable
	inverse    *vecchia.Inverse
	weights    []float64 // those of the inverse
	lambda     float64
	shrink     float64 // the prior's variances, relative to those of the covariance
}

// preconditioned returns a, which is field · filling, with a preconditioner if there are many stations.
func (w depthWeighting) preconditioned(a operators.Operator, smooth bool) operators.Operator {
	if n := len(w.Stations); n < manyStations && (!w.physics.Dipolar || n < manyDipolar) {
		return a
	}
	return &preconditioned{Operator: a, covariance: w.covariance(smooth), inverse: vecchia.New(w.Stations), shrink: 1}
}

func (p *preconditioned) PreconditionDual(dst, r, weights []float64, lambda float64) {
	// The result is then too small by a factor, which does not matter to a direction.
	if lambda /= p.shrink; lambda < p.lambda/3 || lambda > p.lambda*3 || !slices.Equal(weights, p.weights) {
		p.lambda, p.weights = lambda, weights
		p.inverse.Factor(p.covariance.at, p.weights, lambda)
	}
	p.inverse.Apply(dst, r)
}

// reweigh tells a's preconditioner, if it has one, that the penalty's weights have become l.
func (w depthWeighting) reweigh(a operators.Operator, l operators.Diagonal) {
	if p, ok := a.(*preconditioned); ok {
		sum := 0.0
		for j, plain := range w.weights() {
			sum += 2 * math.Log(plain/l[j])
		}
		p.shrink = math.Exp(sum / float64(len(l)))
	}
}

// covariance returns that of the anomaly under the prior, if all columns were like a middling one.
// Thin random sheets at depths a and b add to it as a point mass at depth a + b attracts,
// and dipolar ones as the second derivative of that in depth.
func (w depthWeighting) covariance(smooth bool) radialTable {
	columns, width := len(w.ground), w.X[1]-w.X[0]
	column := slices.Index(w.ground, slices.Sorted(slices.Values(w.ground))[columns/2])
	var depths, thicknesses, deviations []float64
	for cell := column; cell < w.cells(); cell += columns {
		if w.depth(cell) >= 0 {
			depths, thicknesses = append(depths, w.depth(cell)+w.height), append(thicknesses, w.volume(cell)*width)
			deviations = append(deviations, w.size(cell)/math.Sqrt(w.volume(cell)))
		}
	}
	// A cell's width hides detail as a little more depth does, and so does the running mean: its
	// power, 1/(1 + 2k²)² at k radians a cell, is about exp(−2k).
	n, deeper := len(depths), width/2
	stack := &filling{cells: n, shape: []int{n}}
	if smooth {
		deeper = 2 * width
		stack.smooth()
	}
	// Sheets are gathered in eighths of an octave of depth.
	var masses, reaches []float64
	sheet := make([]float64, n)
	for k, deviation := range deviations {
		clear(sheet)
		sheet[k] = deviation
		_ = stack.Apply(sheet, sheet) // It cannot fail.
		for a := max(k-16, 0); a < min(k+17, n); a++ {
			for b := max(k-16, 0); b < min(k+17, n); b++ {
				bin := int(8 * math.Log2(1+(depths[a]+depths[b])/deeper))
				for len(masses) <= bin {
					masses, reaches = append(masses, 0), append(reaches, deeper*math.Exp2((float64(len(masses))+0.5)/8))
				}
				masses[bin] += sheet[a] * thicknesses[a] * sheet[b] * thicknesses[b]
			}
		}
	}
	return newRadialTable(deeper*deeper, func(squared float64) (sum float64) {
		for i, d := range reaches {
			switch r2 := squared + d*d; {
			case w.physics.Dipolar && w.Y == nil:
				sum += masses[i] * 4 * math.Pi * width * 2 * d * (d*d - 3*squared) / (r2 * r2 * r2)
			case w.physics.Dipolar:
				sum += masses[i] * 2 * math.Pi * width * width * 3 * d * (2*d*d - 3*squared) / (r2 * r2 * r2 * math.Sqrt(r2))
			case w.Y == nil:
				sum += masses[i] * 4 * math.Pi * width * d / r2
			default:
				sum += masses[i] * 2 * math.Pi * width * width * d / (r2 * math.Sqrt(r2))
			}
		}
		return w.physics.Constant * w.physics.Constant * sum
	})
}

// A radialTable interpolates a smooth function of the squared distance. The leading bits of
// 1 + distance²/unit are the index, which spaces the samples evenly within each octave.
type radialTable struct {
	perUnit float64
	values  []float64
}

const (
	tableShift   = 52 - 9 // leaves 512 samples to an octave
	tableOctaves = 44
	bitsOfOne    = 1023 << 52
)

func newRadialTable(unit float64, f func(squaredDistance float64) float64) radialTable {
	t := radialTable{1 / unit, make([]float64, tableOctaves<<(52-tableShift))}
	for i := range t.values {
		t.values[i] = f(unit * (math.Float64frombits(bitsOfOne+uint64(i)<<tableShift) - 1))
	}
	return t
}

func (t radialTable) at(squaredDistance float64) float64 {
	bits := math.Float64bits(1+squaredDistance*t.perUnit) - bitsOfOne
	i := bits >> tableShift
	if i+1 >= uint64(len(t.values)) {
		return 0
	}
	return t.values[i] + (t.values[i+1]-t.values[i])*float64(int64(bits-i<<tableShift))/(1<<tableShift)
}
