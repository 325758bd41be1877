// Package choice lets lsq ask precond for a preconditioner, by a protocol that is no promise to users.
package choice

import "github.com/cauchy/cauchy/operators"

// A Chooser offers preconditioners that suit an operator's structure, the cheap ones
// first, as a solve shows that it can afford them. It counts costs in iterations without
// a preconditioner, from a model of the work and never from timing.
type Chooser interface {
	// Next returns one that it has not offered before, if the set-up so far and that
	// one's come to no more than the budget. A failure only rules its kind out.
	// While one is in use, it offers only those that are likely to be better.
	Next(budget float64, inUse bool) (_ Choice, ok bool)
}

// A Choice is a preconditioner that is ready for use.
type Choice struct {
	Name     string
	Inverse  operators.Operator
	Cost     float64 // Of an iteration with it.
	Commutes bool    // So it makes no move along the null space, if there is one.
}

// Tried holds the kinds that have been offered or ruled out.
type Tried map[string]bool

// New returns the chooser for an operator, which adds to tried. It does no work yet.
// With a shift it offers only what commutes with the projection on the null space, as
// a factor of AᵀA + shift·I does. Package precond sets it.
var New func(a operators.Operator, tried Tried, shift float64) Chooser
