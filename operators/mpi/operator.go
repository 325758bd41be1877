//go:build mpi

package mpi

import (
	"errors"
	"fmt"

	"github.com/cauchy/cauchy/internal/kernels/cpu"
	"github.com/cauchy/cauchy/internal/kernels/vec"
	"github.com/cauchy/cauchy/kernels"
	"github.com/cauchy/cauchy/operators"
)

// Distribute returns the operator whose rows are those of every rank's local
// operator. All ranks must call it, each with the same number of columns and any
// number of rows, even none. The result's Dims and data vectors are this rank's.
//
// The copies of x must agree to the last bit, so it lowers each rank's number of
// workers to the least that any has, and refuses a mix of kernels.
func Distribute(local operators.Operator) (operators.Operator, error) {
	world.failure = nil
	if local == nil {
		return nil, abort(errors.New("mpi: Distribute got a nil operator"))
	}
	if d, ok := local.(operators.Distributed); ok && d.Group() != nil {
		return nil, abort(errors.New("mpi: the operator is distributed already"))
	}
	if err := world.meet(distributing, nil, nil); err != nil {
		return nil, err
	}
	_, cols := local.Dims()
	family := float64(cpu.Kernels)
	least := []float64{float64(cols), -float64(cols), family, -family, float64(kernels.Workers())}
	switch err := allLeast(least); {
	case err != nil:
		return nil, err
	case least[0] != -least[1]:
		return nil, fmt.Errorf("mpi: the ranks' operators have from %.0f to %.0f columns, but must all have the same", least[0], -least[1])
	case least[2] != -least[3]:
		return nil, errors.New("mpi: the ranks run different families of kernels; set CAUCHY_KERNEL on all to one that all have, such as avx2 or portable")
	}
	kernels.SetWorkers(int(least[4]))
	return &distributed{local: local}, nil
}

// abort tells the other ranks of an error, if there is one, and returns it.
func abort(err error) error {
	if err != nil {
		world.Abort(err)
	}
	return err
}

// distributed has every ability on every rank, whatever its local operator has:
// ranks that took different paths would wait for each other for ever.
type distributed struct {
	local   operators.Operator
	product []float64
	squares [1]float64
}

func (d *distributed) Dims() (rows, cols int) { return d.local.Dims() }
func (d *distributed) Group() operators.Group { return &world }

func (d *distributed) Kernel() string {
	if named, ok := d.local.(interface{ Kernel() string }); ok {
		return named.Kernel()
	}
	return ""
}

func (d *distributed) Apply(dst, x []float64) error { return abort(d.local.Apply(dst, x)) }

func (d *distributed) Adjoint(dst, y []float64) error {
	if err := abort(finite("Adjoint", dst, d.local.Adjoint(dst, y))); err != nil {
		return err
	}
	return world.Sum(dst)
}

func (d *distributed) Sweep(u, v, x []float64, beta float64, weights []float64) (squares float64, err error) {
	err = errors.ErrUnsupported
	if sweeper, ok := d.local.(operators.Sweeper); ok {
		squares, err = sweeper.Sweep(u, v, x, beta, weights)
	}
	if errors.Is(err, errors.ErrUnsupported) {
		squares, err = d.sweepInTwo(u, v, x, beta, weights)
	}
	if err == nil && !vec.Finite(squares) {
		err = finite("Apply", u, nil)
	}
	if err := abort(finite("Adjoint", v, err)); err != nil {
		return 0, err
	}
	d.squares[0] = squares
	err = world.sumBoth(d.squares[:], v)
	return d.squares[0], err
}

func (d *distributed) sweepInTwo(u, v, x []float64, beta float64, weights []float64) (float64, error) {
	if len(d.product) != len(u) {
		d.product = make([]float64, len(u))
	}
	if weights != nil && len(weights) != len(u) {
		return 0, fmt.Errorf("mpi: %d weights for %d rows", len(weights), len(u))
	}
	if err := d.local.Apply(d.product, x); err != nil {
		return 0, err
	}
	weighted, squares := vec.SweepRows(u, d.product, beta, weights)
	return squares, d.local.Adjoint(v, weighted)
}

func (d *distributed) SquaredColumnNorms(dst, weights []float64) error {
	squares, err := operators.SquaredColumnNorms(d.local, weights)
	if abort(err) != nil {
		return err
	}
	copy(dst, squares)
	return world.Sum(dst)
}

// finite catches a NaN on the rank that made it, before a sum spreads it to all.
func finite(product string, result []float64, err error) error {
	if err != nil {
		return err
	}
	if i := vec.FirstNonFinite(result); i >= 0 {
		return fmt.Errorf("the local %s gave %v at index %d", product, result[i], i)
	}
	return nil
}
