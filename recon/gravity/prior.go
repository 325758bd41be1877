package gravity

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/regularize"
)

// sparsity is the threshold that makes a model compact, relative to the peak of the
// model without one. At 10 the L1 term is at least twenty times the quadratic one there.
const sparsity = 10

// A depthWeighting says what size of source is expected in each cell, up to a factor
// (Li and Oldenburg 1998). Without it the model would cling to the stations.
type depthWeighting struct {
	*mesh
	exponent, height float64
}

func newDepthWeighting(m *mesh, o Options) depthWeighting {
	w := depthWeighting{m, max(o.DepthWeight, 0), o.Height}
	if o.DepthWeight == 0 {
		// These put the peak of a small body's model near its centre.
		if w.exponent = 2; m.Y == nil {
			w.exponent = 1.5
		}
	}
	return w
}

func (w depthWeighting) size(cell int) float64 {
	return math.Pow((max(w.depth(cell), 0)+w.height)/(w.X[1]-w.X[0])+0.5, w.exponent/2)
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
