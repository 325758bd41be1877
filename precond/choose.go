package precond

import (
	"errors"
	"math"
	"slices"

	"github.com/cauchy/cauchy/internal/choice"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond/internal/sparse"
)

func init() {
	choice.New = func(a operators.Operator, tried choice.Tried, shift float64) choice.Chooser {
		return &chooser{a: a, nystrom: nystrom{a: a}, done: tried, shift: shift}
	}
}

// A chooser implements [choice.Chooser].
type chooser struct {
	a         operators.Operator
	structure *structure
	iteration float64 // Its work.
	spent     float64

	shape    []int
	analysis *sparse.Analysis
	nystrom  nystrom
	rank     int
	done     choice.Tried
	shift    float64
}

// The model's unit is about a nanosecond on two cores. An iteration streams through
// the matrix on the kernels, and the set-up mostly does not.
const (
	perEntry, perElement, perCall = 0.3, 1.0, 2000
	perOpaqueElement              = 20

	perListing = 3     // An entry, each time that it is visited.
	perSparse  = 1.5   // A multiplication by an index.
	perDense   = 0.1   // One on the kernels.
	perTiled   = 0.025 // One in a product of matrices.
)

// Next implements [choice.Chooser].
func (c *chooser) Next(budget float64, inUse bool) (_ choice.Choice, ok bool) {
	if c.structure == nil && (budget < perListing/perEntry || !c.survey()) {
		return choice.Choice{}, false
	}
	s := c.structure
	left := budget*c.iteration - c.spent
	n := float64(s.cols)
	_, products := sparse.DenseLength(s.lengths, s.cols)
	rows, _ := c.a.Dims()
	filled := s.entries > float64(rows)*n/8
	var kinds []func(left float64) (choice.Choice, error)
	if dense := s.opaque == nil && (filled || products > c.sketchWork()); dense {
		kinds = append(kinds, c.sketch)
	} else if n > 4096 && c.shift == 0 {
		kinds = append(kinds, c.multigrid)
	}
	if s.opaque == nil && !filled {
		kinds = append(kinds, c.cholesky)
	}
	if !inUse { // It is cheaper than a low rank, which cannot even out the columns.
		kinds = append(kinds, c.jacobi)
	}
	for _, kind := range append(kinds, c.lowRank) {
		offer, err := kind(left)
		if errors.Is(err, errWait) {
			break
		}
		if left = budget*c.iteration - c.spent; offer.Name != "" {
			if c.done[offer.Name] = true; err == nil {
				offer.Cost, offer.Commutes = 1+offer.Cost/c.iteration, offer.Commutes || c.shift > 0
				if exact := offer.Name == "sketch" || offer.Name == "cholesky"; exact && !offer.Commutes {
					offer.Commutes = showsFullRank(c.a, offer.Inverse, s.squares)
				}
				return offer, true
			}
		}
	}
	return choice.Choice{}, false
}

// errWait says that a preconditioner is likely to be the best, and soon affordable.
var errWait = errors.New("not yet")

var errUnsuited = errors.New("it would not help")

// afford spends the work if there is that much left.
func (c *chooser) afford(work float64, left *float64) error {
	switch {
	case work <= *left:
		c.spent, *left = c.spent+work, *left-work
		return nil
	case work <= 4*(*left+c.spent) || work <= 500*c.iteration:
		return errWait
	}
	return errors.New("too dear")
}

func (c *chooser) survey() bool {
	s, err := survey(c.a)
	if err != nil {
		return false
	}
	rows, cols := c.a.Dims()
	c.structure, c.spent = s, c.spent+perListing*s.counted()
	c.iteration = perEntry*s.entries + perElement*float64(rows+cols) + perCall
	for _, block := range s.opaque {
		rows, _ := block.Dims()
		c.iteration += perOpaqueElement * float64(rows+cols)
	}
	return true
}

func (c *chooser) sketchWork() float64 {
	s := c.structure
	n := float64(s.cols)
	return perListing*s.counted()/2 + perEntry*s.entries + perTiled*n*n*(float64(s.sketchRows())+n/3)/2
}

func (c *chooser) sketch(left float64) (offer choice.Choice, err error) {
	if c.done["sketch"] || len(c.structure.lengths) < c.structure.cols {
		return offer, nil
	}
	if err := c.afford(c.sketchWork(), &left); err != nil {
		return offer, err
	}
	offer = choice.Choice{Name: "sketch", Cost: 4 * perDense * float64(c.structure.cols) * float64(c.structure.cols)}
	c.structure.shift = c.shift
	offer.Inverse, err = c.structure.sketch()
	return offer, err
}

func (c *chooser) multigrid(left float64) (offer choice.Choice, err error) {
	const perCell, probes = 300, 70
	s := c.structure
	if c.done["multigrid"] {
		return offer, nil
	}
	if c.shape == nil {
		if err := c.afford(3*perListing*s.entries, &left); err != nil {
			return offer, err
		}
		if c.shape, err = s.grid(nil); err != nil || s.farRowsDominate(c.a, c.shape) {
			return choice.Choice{Name: "multigrid"}, errUnsuited
		}
	}
	if err := c.afford(perCell*float64(s.cols)+probes*float64(len(s.opaque))*c.iteration, &left); err != nil {
		return offer, err
	}
	offer.Name = "multigrid"
	offer.Inverse, offer.Cost, err = s.cycle(c.shape)
	offer.Cost *= perEntry
	return offer, err
}

func (c *chooser) cholesky(left float64) (offer choice.Choice, err error) {
	s := c.structure
	const lightFill = 10 // Cheap enough to come early.
	if c.done["cholesky"] {
		return offer, nil
	}
	if c.shift > 0 { // As rows of their own.
		s = &structure{
			cols: s.cols, full: s.full, shift: c.shift, entries: s.entries + float64(s.cols),
			listed:  append(slices.Clip(s.listed), operators.Scale(math.Sqrt(c.shift), operators.Identity(s.cols))),
			lengths: slices.Concat(s.lengths, slices.Repeat([]int32{1}, s.cols)),
		}
	}
	if c.analysis == nil {
		_, products := sparse.DenseLength(s.lengths, s.cols)
		if err := c.afford(3*perListing*s.entries+6*perSparse*products+300*float64(s.cols), &left); err != nil {
			return offer, err
		}
		if c.analysis, err = s.analyse(); err != nil {
			return choice.Choice{Name: "cholesky"}, err
		}
	}
	complete, incomplete := perSparse*completeWork(c.analysis), perSparse*s.incompleteWork(c.analysis, lightFill)
	offer.Name = "cholesky"
	fill, work := -1, complete
	if c.shift == 0 && (complete > max(left, 4*incomplete) || fits("", c.analysis.Bytes(-1)) != nil) {
		if offer.Name, fill, work = "incomplete-cholesky", lightFill, incomplete; c.done[offer.Name] {
			return choice.Choice{}, nil
		}
	}
	if err := c.afford(work, &left); err != nil {
		return choice.Choice{}, err
	}
	offer.Inverse, offer.Cost, err = s.factorize(c.analysis, fill)
	offer.Cost *= perSparse
	return offer, err
}

// lowRank offers twice the rank each time, for a damped operator that lists too little.
func (c *chooser) lowRank(left float64) (offer choice.Choice, err error) {
	const leastRank, mostRank = 40, 640
	n := float64(c.structure.cols)
	work := func(rank int) float64 {
		r := float64(rank)
		return (r-float64(c.rank))*c.iteration + 4*perDense*n*r*r + 2*r*r*r
	}
	rank := max(2*c.rank, leastRank)
	if c.structure.opaque == nil || squaredDamping(c.a) == 0 || rank > min(mostRank, c.structure.cols) {
		return offer, nil
	}
	for 2*rank <= min(mostRank, c.structure.cols) && work(2*rank) <= left {
		rank *= 2
	}
	if err := c.afford(work(rank), &left); err != nil {
		return offer, err
	}
	offer = choice.Choice{Name: "low-rank", Commutes: true, Cost: perEntry * n * float64(rank)}
	if offer.Inverse, err = c.nystrom.inverse(rank); err != nil {
		rank = mostRank
	}
	c.rank = rank
	return offer, err
}

// jacobi is offered where nothing else is, and the columns' lengths differ widely.
func (c *chooser) jacobi(left float64) (offer choice.Choice, err error) {
	const probes, wide = 32, 100
	if c.done["jacobi"] || c.shift > 0 {
		return offer, nil
	}
	if err := c.afford(probes*c.iteration, &left); err != nil {
		return offer, err
	}
	offer = choice.Choice{Name: "jacobi", Cost: perElement * float64(c.structure.cols)}
	if offer.Inverse, err = (Jacobi{}).Inverse(c.a); err != nil {
		return offer, err
	}
	least, most := math.Inf(1), 0.0
	for _, d := range offer.Inverse.(operators.Diagonal) {
		least, most = min(least, d), max(most, d)
	}
	if most < wide*wide*least {
		err = errUnsuited
	}
	return offer, err
}

// showsFullRank reports whether A has no null space, given the inverse of a factor that
// falls short of AᵀA only by a small shift. Inverse iteration finds the direction in
// which M is least. A null vector would be that one, and the shift would be all of M there.
func showsFullRank(a, inverse operators.Operator, squares []float64) bool {
	var err error
	if squares == nil {
		squares, err = operators.SquaredColumnNorms(a, nil)
	}
	if err != nil || squaredDamping(a) > 0 { // Faint damping only hides a null space.
		return false
	}
	rows, n := a.Dims()
	e, me, image := make([]float64, n), vec.Normal(n, 0x72616e6b), make([]float64, rows)
	for j := range me {
		me[j] *= math.Sqrt(squares[j])
	}
	for k := range 4 {
		if k > 0 {
			vec.Scale(e, 1/math.Sqrt(vec.WeightedSquares(e, squares)), e)
			vec.Mul(me, squares, e)
		}
		if inverse.Apply(e, me) != nil {
			return false
		}
	}
	return a.Apply(image, e) == nil && vec.Dot(image, image) > 0.4*vec.Dot(e, me)
}
