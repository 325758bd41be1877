package potential

import (
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// sparsity is the threshold that makes a model compact, relative to the peak of the
// model without one. At 10 the L1 term is at least twenty times the quadratic one there.
const sparsity = 10

// A prior that expects the same of every place spreads a lone anomaly's source, the more so
// the noisier or sparser the data, and depth weighting turns that width into depth. So
// a smooth model is solved again with the variance that the last one suggests.
const (
	clearSignal   = 80      // Deviations. Fitted: a stronger anomaly needs one further solve, and a weaker two.
	leastVariance = 0.01    // Of the greatest, so that a body that was missed can still appear.
	mostFocused   = 1 << 20 // Cells: beyond, the further solves would take minutes.
)

// A depthWeighting says what size of source is expected in each cell, up to a factor
// (Li and Oldenburg 1998). Without it the model would cling to the stations.
type depthWeighting struct {
	*mesh
	exponent, height float64
	refocusings      int
}

// newDepthWeighting takes the anomaly's norm, in deviations of the noise.
func newDepthWeighting(m *mesh, signal float64, o Options) depthWeighting {
	w := depthWeighting{m, max(o.DepthWeight, 0), o.Height, 0}
	if o.Prior != PriorCompact && m.cells() <= mostFocused {
		if w.refocusings = 1; signal < clearSignal {
			w.refocusings = 2
		}
	}
	if o.DepthWeight == 0 {
		switch {
		case m.physics.Dipolar && o.Prior == PriorCompact:
			// An L1 penalty favours no depth if it is in proportion to the norm of a cell's anomaly,
			// which for a dipole falls as the power (n + 1)/2 in n dimensions.
			w.exponent = float64(len(m.shape()) + 1)
		case w.refocusings > 0 || m.physics.Dipolar:
			// Without noise, a small body at depth d has the model z^β/(z + d)^(β+n) in n
			// dimensions, which peaks at d for β = n.
			w.exponent = float64(len(m.shape()))
		// Noise pushes that peak down, and these fitted values make up for a usual amount.
		case m.Y == nil:
			w.exponent = 1.5
		default:
			w.exponent = 2
		}
	}
	return w
}

// focus sets l to the weights under which each cell's variance is in proportion to the size
// that the model had there, which is a step towards the least ∫ |v|/size dV. It reports
// whether there was any model.
func (w depthWeighting) focus(l operators.Diagonal, model []float64) bool {
	for j, v := range model {
		model[j] = math.Abs(v) / w.size(j)
		if w.physics.Dipolar { // That norm's exponent is then the compact prior's.
			model[j] *= math.Sqrt(w.reach(j))
		}
	}
	peak := slices.Max(model)
	if !(peak > 0) {
		return false
	}
	for j, v := range model {
		l[j] = math.Sqrt(w.volume(j)/(v/peak+leastVariance)) / w.size(j)
	}
	return true
}

func (w depthWeighting) size(cell int) float64 {
	return math.Pow(w.reach(cell), w.exponent/2)
}

// reach is a cell's distance below the stations, in cell widths, kept from 0.
func (w depthWeighting) reach(cell int) float64 {
	widths := (max(w.depth(cell), 0) + w.height) / (w.X[1] - w.X[0])
	if w.physics.Dipolar { // Its field is so strong near a station that the top cells must not be favoured.
		return max(widths, 0.25)
	}
	return widths + 0.5
}

// volume is that of a cell, relative to a cube.
func (w depthWeighting) volume(cell int) float64 {
	layer := cell / len(w.ground)
	return (w.Z[layer] - w.Z[layer+1]) / (w.X[1] - w.X[0])
}

// weights returns the L for which ‖L v‖² = ∫ (v/size)² dV.
func (w depthWeighting) weights() operators.Diagonal {
	l := make(operators.Diagonal, w.cells())
	for j := range l {
		l[j] = math.Sqrt(w.volume(j)) / w.size(j)
	}
	return l
}

// compact adds ∫ threshold·|v/size| dV to the penalty ½‖L v‖², given the source that
// this led to. The threshold is 0 if that is empty.
func (w depthWeighting) compact(l operators.Diagonal, source []float64) (_ regularize.ElasticNet, threshold float64) {
	l1 := make(operators.Diagonal, len(l))
	for j, v := range source {
		if l1[j] = l[j] * math.Sqrt(w.volume(j)); w.depth(j) >= 0 {
			threshold = max(threshold, sparsity*math.Abs(v)*l1[j]/w.volume(j))
		}
	}
	vec.Scale(l1, threshold, l1)
	return regularize.ElasticNet{L1: l1, L2: l}, threshold
}
