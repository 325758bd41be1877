package operators

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// This file holds what the algebra asks of its parts.

// invalid is returned by a constructor that has no error result. Its products,
// and whatever is built from it, report the mistake.
type invalid struct {
	dims
	err error
}

func (a invalid) Apply(_, _ []float64) error   { return a.err }
func (a invalid) Adjoint(_, _ []float64) error { return a.err }

// checkParts checks the operators handed to the function called name.
func checkParts(name string, parts ...Operator) error {
	if len(parts) == 0 {
		return fmt.Errorf("operators: %s needs at least one operator", name)
	}
	for i, a := range parts {
		if v := reflect.ValueOf(a); a == nil || v.Kind() == reflect.Pointer && v.IsNil() {
			return fmt.Errorf("operators: %s: operator %d is nil", name, i)
		}
		if bad, ok := a.(invalid); ok {
			return bad.err
		}
		if rows, cols := a.Dims(); rows < 0 || cols < 0 {
			return fmt.Errorf("operators: %s: operator %d has the negative size %d×%d", name, i, rows, cols)
		}
	}
	return nil
}

// checkSpreadAlike refuses a mix of local operators and ones spread over
// processes: the local ones' rows would be counted once for each process.
func checkSpreadAlike(name string, parts []Operator) error {
	spread := isSpread(parts[0])
	for i, a := range parts {
		if isSpread(a) != spread {
			return fmt.Errorf("operators: %s: only one of operators 0 and %d is spread over processes; all or none must be", name, i)
		}
	}
	return nil
}

func dimsOf(a Operator) dims {
	rows, cols := a.Dims()
	return dims{rows, cols}
}

func isSpread(a Operator) bool { return GroupOf(a) != nil }

// totalOver turns sums over this process's rows of a into sums over all rows.
func totalOver(a Operator, sums []float64) error {
	if group := GroupOf(a); group != nil {
		return group.Sum(sums)
	}
	return nil
}

func tryColumnNorms(a Operator, dst, weights []float64) error {
	if n, ok := a.(ColumnNormer); ok {
		return n.SquaredColumnNorms(dst, weights)
	}
	return errors.ErrUnsupported
}

func trySweep(a Operator, u, v, x []float64, beta float64, weights []float64) (float64, error) {
	if s, ok := a.(Sweeper); ok {
		return s.Sweep(u, v, x, beta, weights)
	}
	return 0, errors.ErrUnsupported
}

func trySliceRows(a Operator, lo, hi int) (Operator, error) {
	if s, ok := a.(RowSlicer); ok {
		return s.SliceRows(lo, hi)
	}
	return nil, errors.ErrUnsupported
}

func trySliceColumns(a Operator, lo, hi int) (Operator, error) {
	if s, ok := a.(ColumnSlicer); ok {
		return s.SliceColumns(lo, hi)
	}
	return nil, errors.ErrUnsupported
}

// kernelOfParts joins the distinct kernels that the parts name, if any do.
func kernelOfParts(parts ...Operator) string {
	var names []string
	for _, a := range parts {
		k, ok := a.(interface{ Kernel() string })
		if !ok {
			continue
		}
		for name := range strings.SplitSeq(k.Kernel(), "+") {
			if name != "" && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return strings.Join(names, "+")
}

// weightRange returns the weights of rows lo to hi-1; nil stays nil.
func weightRange(weights []float64, lo, hi int) []float64 {
	if weights == nil {
		return nil
	}
	return weights[lo:hi]
}

// squaredWeight returns the square of row i's weight; nil weights are ones.
func squaredWeight(weights []float64, i int) float64 {
	if weights == nil {
		return 1
	}
	return weights[i] * weights[i]
}
