package conv

import "reflect"

// A Blur is one convolution applied to each of several arrays, one after another.
type Blur struct {
	*Plan
	Channels int
}

// BlurOf returns the blur that an operator is, if it is known to be one.
func BlurOf(operator any) (Blur, bool) {
	if a, ok := operator.(interface{ Blur() (Blur, bool) }); ok {
		return a.Blur()
	}
	return Blur{}, false
}

// Problem returns what the plan computes. Its slices must not be changed.
func (p *Plan) Problem() Problem { return p.problem }

// Equal reports whether two plans compute the same.
func (p *Plan) Equal(q *Plan) bool { return p == q || reflect.DeepEqual(p.problem, q.problem) }

// Torus returns the convolution's embedding in a periodic grid, which is made once.
func (p *Plan) Torus() *Torus { return p.torus() }
