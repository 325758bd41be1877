package precond

import (
	"errors"
	"math"

	"github.com/cauchy/cauchy/operators"
	"github.com/cauchy/cauchy/precond/internal/sparse"
)

// None is no preconditioner. Unlike nil, it keeps a solve from choosing one.
type None struct{}

// Inverse implements [Preconditioner].
func (None) Inverse(a operators.Operator) (operators.Operator, error) {
	if a == nil {
		return nil, errNoOperator
	}
	_, n := a.Dims()
	return operators.Identity(n), nil
}

// A Chooser offers preconditioners that suit an operator's structure, the cheap ones
// first, as a solve shows that it can afford them. It counts costs in iterations without
// a preconditioner, from a model of the work and never from timing.
type Chooser struct {
	a         operators.Operator
	structure *structure
	iteration float64 // Its work.
	spent     float64

	shape    []int
	analysis *sparse.Analysis
	nystrom  nystrom
	rank     int
	done     map[string]bool
}

// A Choice is a preconditioner that is ready for use.
type Choice struct {
	Name    string
	Inverse operators.Operator

	// Cost is that of an iteration with it.
	Cost float64
}

// NewChooser returns the chooser for an operator. It does no work yet.
func NewChooser(a operators.Operator) *Chooser {
	return &Chooser{a: a, nystrom: nystrom{a: a}, done: map[string]bool{}}
}

// The model's unit is about a nanosecond on two cores. An iteration streams through
// the matrix on the kernels, and the set-up mostly does not.
const (
	perEntry, perElement, perCall = 0.3, 1.0, 2000
	perOpaqueElement              = 20

	perListing = 3   // An entry, each time that it is visited.
	perSparse  = 1.5 // A multiplication by an index.
	perDense   = 0.1 // One on the kernels.
)

// Next returns a preconditioner that it has not offered before, if the set-up so far
// and that one's come to no more than the budget. A failure only rules its kind out.
func (c *Chooser) Next(budget float64) (_ Choice, ok bool) {
	if c.structure == nil && (budget < perListing/perEntry || !c.survey()) {
		return Choice{}, false
	}
	s := c.structure
	left := budget*c.iteration - c.spent
	n := float64(s.cols)
	_, products := sparse.DenseLength(s.lengths, s.cols)
	var offers []func(left float64) (Choice, error)
	if dense := s.opaque == nil && (s.entries > float64(len(s.lengths))*n/8 || products > c.sketchWork()); dense {
		offers = append(offers, c.sketch)
	} else if n > 4096 {
		offers = append(offers, c.multigrid)
	}
	if s.opaque == nil && s.entries <= float64(len(s.lengths))*n/8 {
		offers = append(offers, c.cholesky)
	}
	for _, offer := range append(offers, c.lowRank, c.jacobi) {
		choice, err := offer(left)
		if errors.Is(err, errWait) {
			break
		}
		if left = budget*c.iteration - c.spent; choice.Name != "" {
			if c.done[choice.Name] = true; err == nil {
				choice.Cost = 1 + choice.Cost/c.iteration
				return choice, true
			}
		}
	}
	return Choice{}, false
}

// errWait says that a preconditioner is likely to be the best, and soon affordable.
var errWait = errors.New("not yet")

// afford spends the work if there is that much left.
func (c *Chooser) afford(work float64, left *float64) error {
	switch {
	case work <= *left:
		c.spent, *left = c.spent+work, *left-work
		return nil
	case work <= 4*(*left+c.spent) || work <= 500*c.iteration:
		return errWait
	}
	return errors.New("too dear")
}

func (c *Chooser) survey() bool {
	s, err := survey(c.a)
	if err != nil {
		return false
	}
	rows, cols := c.a.Dims()
	c.structure, c.spent = s, perListing*s.entries
	c.iteration = perEntry*s.entries + perElement*float64(rows+cols) + perCall
	for _, block := range s.opaque {
		rows, _ := block.Dims()
		c.iteration += perOpaqueElement * float64(rows+cols)
	}
	return true
}

func (c *Chooser) sketchWork() float64 {
	s := c.structure
	n := float64(s.cols)
	return 2*perListing*s.entries + perDense*n*n*(float64(s.sketchRows())+n)/2
}

func (c *Chooser) sketch(left float64) (choice Choice, err error) {
	if c.done["sketch"] || len(c.structure.lengths) < c.structure.cols {
		return choice, nil
	}
	if err := c.afford(c.sketchWork(), &left); err != nil {
		return choice, err
	}
	choice = Choice{Name: "sketch", Cost: 4 * perDense * float64(c.structure.cols) * float64(c.structure.cols)}
	choice.Inverse, err = c.structure.sketch()
	return choice, err
}

func (c *Chooser) multigrid(left float64) (choice Choice, err error) {
	const perCell, probes = 300, 70
	s := c.structure
	if c.done["multigrid"] {
		return choice, nil
	}
	if c.shape == nil {
		if err := c.afford(3*perListing*s.entries, &left); err != nil {
			return choice, err
		}
		if c.shape, err = s.grid(nil); err != nil {
			return Choice{Name: "multigrid"}, err
		}
	}
	if err := c.afford(perCell*float64(s.cols)+probes*float64(len(s.opaque))*c.iteration, &left); err != nil {
		return choice, err
	}
	choice.Name = "multigrid"
	choice.Inverse, choice.Cost, _, err = s.cycle(c.shape)
	choice.Cost *= perEntry
	return choice, err
}

func (c *Chooser) cholesky(left float64) (choice Choice, err error) {
	s := c.structure
	if c.done["cholesky"] {
		return choice, nil
	}
	if c.analysis == nil {
		_, products := sparse.DenseLength(s.lengths, s.cols)
		if err := c.afford(3*perListing*s.entries+6*perSparse*products+300*float64(s.cols), &left); err != nil {
			return choice, err
		}
		if c.analysis, err = s.analyse(); err != nil {
			return Choice{Name: "cholesky"}, err
		}
	}
	complete, incomplete := perSparse*(c.analysis.Work+20*c.analysis.Entries), perSparse*s.incompleteWork(c.analysis, defaultFill)
	choice.Name = "cholesky"
	fill, work := -1, complete
	if complete > max(left, 4*incomplete) || fits("", 12*c.analysis.Entries) != nil {
		if choice.Name, fill, work = "incomplete cholesky", defaultFill, incomplete; c.done[choice.Name] {
			return Choice{}, nil
		}
	}
	if err := c.afford(work, &left); err != nil {
		return Choice{}, err
	}
	choice.Inverse, choice.Cost, err = s.factorize(c.analysis, fill)
	choice.Cost *= perSparse
	return choice, err
}

// lowRank offers twice the rank each time, for a damped operator that lists too little.
func (c *Chooser) lowRank(left float64) (choice Choice, err error) {
	const leastRank, mostRank = 40, 640
	n := float64(c.structure.cols)
	work := func(rank int) float64 {
		r := float64(rank)
		return (r-float64(c.rank))*c.iteration + 4*perDense*n*r*r + 2*r*r*r
	}
	rank := max(2*c.rank, leastRank)
	if c.structure.opaque == nil || squaredDamping(c.a) == 0 || rank > min(mostRank, c.structure.cols) {
		return choice, nil
	}
	for 2*rank <= min(mostRank, c.structure.cols) && work(2*rank) <= left {
		rank *= 2
	}
	if err := c.afford(work(rank), &left); err != nil {
		return choice, err
	}
	choice = Choice{Name: "low rank", Cost: perEntry * n * float64(rank)}
	if choice.Inverse, err = c.nystrom.inverse(rank); err != nil {
		rank = mostRank
	}
	c.rank = rank
	return choice, err
}

// jacobi is offered where nothing else is, and the columns' lengths differ widely.
func (c *Chooser) jacobi(left float64) (choice Choice, err error) {
	const probes, wide = 32, 100
	if c.done["jacobi"] {
		return choice, nil
	}
	if err := c.afford(probes*c.iteration, &left); err != nil {
		return choice, err
	}
	choice = Choice{Name: "jacobi", Cost: perElement * float64(c.structure.cols)}
	if choice.Inverse, err = (Jacobi{}).Inverse(c.a); err != nil {
		return choice, err
	}
	least, most := math.Inf(1), 0.0
	for _, d := range choice.Inverse.(operators.Diagonal) {
		least, most = min(least, d), max(most, d)
	}
	if most < wide*wide*least {
		err = errors.New("the columns are alike")
	}
	return choice, err
}
