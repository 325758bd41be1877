package lsq

import (
	"errors"
	"fmt"

	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
)

// A stack is the operator of the whole quadratic objective: the weighted data
// rows, with a block of rows below them for each quadratic term. Folding those
// terms in here is what frees the methods from knowing about them.
type stack struct {
	blocks     []block // The first holds the data.
	rows, cols int

	work *stackWork // Shared with the stack's slices.
}

// stackWork is work space, made when first needed.
type stackWork struct{ weighted, partial []float64 }

// A block adds ½‖target − factor·diag(weights)·op·x‖² to the objective.
type block struct {
	name    string
	op      operators.Operator // Nil is the identity.
	factor  float64
	weights []float64 // Nil is ones.
	target  []float64 // Nil is zero.
	lo, hi  int       // Its rows in the stack.

	products *int // Counts the operator's products, unless nil.
	clears   bool // The operator needs dst to be cleared for it.

	squares float64 // The sum of squares of the operator's last product, left over from checking it.
}

// multiply makes one of the operator's products, and says where it went wrong if it did.
func (b *block) multiply(name string, product func(operators.Operator, []float64, []float64) error, dst, x []float64) error {
	if b.products != nil {
		*b.products++
	}
	if b.clears {
		clear(dst)
	}
	return b.checked(name, dst, product(b.op, dst, x))
}

func newStack(p Problem) *stack {
	rows, cols := p.A.Dims()
	s := &stack{cols: cols, work: new(stackWork)}
	data := block{name: "the operator", op: p.A, factor: 1, weights: p.Weights, target: p.B, products: new(int)}
	if p.Weights != nil {
		data.target = make([]float64, rows)
		for i, w := range p.Weights {
			if w != 0 {
				data.target[i] = w * p.B[i]
			}
		}
	}
	s.add(data, rows)
	if p.Damp != 0 {
		s.add(block{name: "the damping", factor: p.Damp}, cols)
	}
	return s
}

func (s *stack) add(b block, rows int) {
	b.lo, b.hi = s.rows, s.rows+rows
	s.blocks = append(s.blocks, b)
	s.rows = b.hi
}

func (s *stack) data() *block { return &s.blocks[0] }

// bare reports whether the stack's products are just those of the data's operator.
func (s *stack) bare() bool {
	data := s.data()
	return len(s.blocks) == 1 && data.op != nil && data.weights == nil && data.factor == 1
}

func (s *stack) Dims() (rows, cols int) { return s.rows, s.cols }

func (s *stack) Apply(dst, x []float64) error {
	for i := range s.blocks {
		if err := s.blocks[i].apply(dst, x); err != nil {
			return err
		}
	}
	return nil
}

func (s *stack) Adjoint(dst, y []float64) error {
	if err := s.blockAdjoint(s.data(), dst, y); err != nil {
		return err
	}
	return s.addPenaltyAdjoints(dst, y)
}

// apply sets the block's rows of dst.
func (b *block) apply(dst, x []float64) error {
	dst = dst[b.lo:b.hi]
	if b.op == nil {
		vec.Scale(dst, b.factor, x)
		return nil
	}
	if err := b.multiply("Apply", operators.Operator.Apply, dst, x); err != nil {
		return err
	}
	if b.weights != nil {
		vec.Mul(dst, dst, b.weights)
	}
	if b.factor != 1 {
		vec.Scale(dst, b.factor, dst)
	}
	return nil
}

// blockAdjoint overwrites dst with the adjoint of one block, applied to its rows of y.
func (s *stack) blockAdjoint(b *block, dst, y []float64) error {
	y = y[b.lo:b.hi]
	if b.weights != nil {
		vec.Mul(sized(&s.work.weighted, len(y)), y, b.weights)
		y = s.work.weighted
	}
	if err := b.multiply("Adjoint", operators.Operator.Adjoint, dst, y); err != nil {
		return err
	}
	if b.factor != 1 {
		vec.Scale(dst, b.factor, dst)
	}
	return nil
}

func (s *stack) addPenaltyAdjoints(dst, y []float64) error {
	for i := 1; i < len(s.blocks); i++ {
		if err := s.addAdjoint(&s.blocks[i], dst, y); err != nil {
			return err
		}
	}
	return nil
}

// addAdjoint adds to dst the adjoint of one block, applied to its rows of y.
func (s *stack) addAdjoint(b *block, dst, y []float64) error {
	if b.op == nil {
		vec.AddScaled(dst, b.factor, y[b.lo:b.hi])
		return nil
	}
	err := s.blockAdjoint(b, sized(&s.work.partial, s.cols), y)
	vec.AddScaled(dst, 1, s.work.partial)
	return err
}

// checked says where a product went wrong, if it did.
func (b *block) checked(product string, result []float64, err error) error {
	if err != nil {
		return fmt.Errorf("%s of %s: %w", product, b.name, err)
	}
	if b.squares = vec.Dot(result, result); vec.Finite(b.squares) {
		return nil
	}
	if i := vec.FirstNonFinite(result); i >= 0 {
		return fmt.Errorf("%s of %s gave %v at index %d", product, b.name, result[i], i)
	}
	return nil
}

// SquaredColumnNorms lets a preconditioner use what each block knows exactly.
func (s *stack) SquaredColumnNorms(dst, weights []float64) error {
	if weights != nil {
		return errors.ErrUnsupported
	}
	clear(dst)
	for _, b := range s.blocks {
		op := b.op
		if op == nil {
			op = operators.Identity(s.cols)
		} else if _, knows := op.(operators.ColumnNormer); !knows && operators.GroupOf(op) == nil {
			op = operators.Func(b.hi-b.lo, s.cols, // So that the probes are counted.
				func(dst, x []float64) error { return b.multiply("Apply", operators.Operator.Apply, dst, x) },
				func(dst, y []float64) error { return b.multiply("Adjoint", operators.Operator.Adjoint, dst, y) })
		}
		squares, err := operators.SquaredColumnNorms(op, b.weights)
		if err != nil {
			return err
		}
		vec.AddScaled(dst, b.factor*b.factor, squares)
	}
	return nil
}

// sized returns the work vector *v with length n, growing it if it must.
func sized(v *[]float64, n int) []float64 {
	if cap(*v) < n {
		*v = make([]float64, n)
	}
	*v = (*v)[:n]
	return *v
}
