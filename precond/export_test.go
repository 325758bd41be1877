package precond

import "github.com/cauchy/cauchy/operators"

// RandomSketch is [Sketch] with a random S even where the matrix itself would be cheaper.
type RandomSketch struct{}

func (RandomSketch) Inverse(a operators.Operator) (operators.Operator, error) {
	s, err := survey(a)
	if err != nil {
		return nil, err
	}
	return s.sketchTo(min(len(s.lengths), oversampling*max(s.cols, 100)))
}
