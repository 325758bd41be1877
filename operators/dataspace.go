package operators

import (
	"math"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// A dataSpace measures an operator's data vectors, over all of its processes.
type dataSpace struct {
	a   Operator
	err error // the first failure to communicate
}

func (s *dataSpace) total(local float64) float64 {
	sums := []float64{local}
	if s.err == nil {
		s.err = totalOver(s.a, sums)
	}
	return sums[0]
}

// anywhere reports whether something happened on any process, so that all of
// them take the same branch.
func (s *dataSpace) anywhere(happened bool) bool {
	if happened {
		return s.total(1) > 0
	}
	return s.total(0) > 0
}

// norm avoids squaring values that may be huge or tiny.
func (s *dataSpace) norm(y []float64) float64 {
	local := vec.Norm(y)
	scale := s.total(local)
	if scale == 0 || !vec.Finite(scale) {
		return scale
	}
	return scale * math.Sqrt(s.total((local/scale)*(local/scale)))
}
