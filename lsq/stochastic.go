package lsq

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/cauchy/cauchy/internal/kernels/vec"
)

// Stochastic is mini-batch gradient descent over blocks of rows, in a shuffled
// order. One iteration is one pass over all batches.
//
// Each batch only corrects the full gradient from the start of the pass (SVRG,
// Johnson and Zhang, 2013), so a constant step converges even on noisy data.
// Pick it when there are far more rows than unknowns, and A is a matrix or
// another [operators.RowSlicer]. For any other operator each batch costs a full
// pair of products.
type Stochastic struct {
	// Batches is the number of equal runs of rows. Zero means 16.
	Batches int
	// Seed fixes the orders in which they are taken.
	Seed uint64
}

// Name returns "sgd".
func (Stochastic) Name() string { return "sgd" }

// Handles returns Constraints and Proximal.
func (Stochastic) Handles() Feature { return Constraints | Proximal }

// Start implements [Method].
func (m Stochastic) Start(sys *System) (Iteration, error) {
	if m.Batches < 0 {
		return nil, fmt.Errorf("the number of batches is %d", m.Batches)
	}
	if sys.group != nil {
		return nil, errors.New("method sgd cannot be distributed; use landweber")
	}
	s := &stochastic{seed: m.Seed}
	s.shuffler = rand.New(&s.source)
	rows := sys.stack.data().hi
	count := max(1, min(rows, cmp.Or(m.Batches, 16)))
	var stiffest float64
	for k := range count {
		batch, err := sys.stack.batch(rows*k/count, rows*(k+1)/count, math.Sqrt(float64(count)))
		if err != nil {
			return nil, err
		}
		part := &System{stack: batch, inverse: sys.inverse, model: workspace{length: batch.cols}, data: workspace{length: batch.rows}}
		if stiffest = max(stiffest, part.largestEigenvalue()); part.err != nil {
			return nil, part.err
		}
		s.batches = append(s.batches, batch)
	}
	s.order, s.descent = make([]int, count), newDescent(sys)
	s.q, s.y, s.d, s.h = sys.DataVector(), sys.ModelVector(), sys.ModelVector(), sys.ModelVector()
	s.step = 1 / cmp.Or(stiffest, 1)
	return s, nil
}

type stochastic struct {
	descent
	batches    []*stack // Each is scaled to stand for all the rows.
	q, y, d, h []float64
	step, pass float64

	seed     uint64
	source   rand.PCG
	shuffler *rand.Rand
	order    []int
}

func (s *stochastic) Step() error {
	sys := s.sys
	s.pass++
	s.source.Seed(s.seed, uint64(s.pass))
	for k := range s.order {
		at := s.shuffler.IntN(k + 1)
		s.order[k] = s.order[at]
		s.order[at] = k
	}
	copy(s.y, sys.X)
	for _, k := range s.order {
		batch := s.batches[k]
		vec.Combine(s.d, 1, s.y, -1, sys.X)
		if err := batch.Apply(s.q, s.d); err != nil {
			return err
		}
		if err := batch.Adjoint(s.h, s.q); err != nil {
			return err
		}
		vec.Combine(s.h, 1, s.g, -1, s.h)
		sys.Precondition(s.d, s.h)
		vec.AddScaled(s.y, s.step, s.d)
		sys.Prox(s.y, s.step)
	}
	vec.Combine(s.d, 1, sys.X, -1, s.y)
	sys.moveTo(s.y)
	s.measure(sys.Sweep(s.r, s.g, s.d, 1))
	return nil
}

func (s *stochastic) Memory() Memory { return s.descent.Memory().with(scalars(&s.pass)) }
